"""A lecturer, from starting a session to printing its review."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from msgspec.structs import replace
from playwright.sync_api import expect

from hibalis.core.readings import Reading
from hibalis.core.reasons import HEART_ONLY
from tests.browser.classes import Midway, personal_link, rename
from tests.browser.dashboard import more, open_measurements, show_details
from tests.browser.pages import (
    NUMBER,
    ODD_NAME,
    button,
    dialog,
    fact,
    fill,
    go,
    inspect,
    loading,
    open_details,
    row,
    submit,
    tile,
)
from tests.support.campus import make_class
from tests.support.devices import ingesting
from tests.support.stored_scores import lay_out, store_scores


def end(page):
    button(page, "End").click()
    submit(page, "End")
    page.wait_for_url("**/review")


def tab_to(page, target):
    for _ in range(40):
        if target.evaluate("node => node === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")


def test_a_lecture_from_start_to_end(system, new_page, tmp_path):
    lecture = make_class(system, 6, columns=3)
    sleeper, *awake, absent = lecture.members
    rename(system, sleeper, ODD_NAME)
    system.sql("UPDATE courses SET names_in_alerts = true WHERE id = :id", id=lecture.course_id)
    page = new_page(lecture.link)
    end(page)
    expect(page.get_by_text("There are no class figures")).to_be_visible()
    inspect(page, "review-empty")

    go(page, "Teach")
    page.get_by_role("link", name="Course settings").click()
    fill(page, {"When a student stays drowsy": "2"})
    page.get_by_label("Name a student who stays drowsy").check()
    inspect(page, "course-settings")
    page.get_by_role("button", name="Save the settings").click()
    expect(page.locator("#toast")).to_have_text("Saved.")
    go(page, "Teach")
    inspect(page, "home")
    page.get_by_role("button", name="Start a lecture").click()
    fill(dialog(page), {"Topic": "Aliasing"})
    inspect(page, "start")
    submit(page, "Start")
    expect(row(page, sleeper.name)).to_contain_text("Chair is not connected")

    drivers = {member.token: Midway("concentrates", seed=seed) for seed, member in enumerate(awake)}
    with ingesting(system.url, tmp_path, drivers | {sleeper.token: Midway("dozes", skip_s=20)}):
        expect(dialog(page)).to_contain_text("5 of 6 are ready")
        expect(dialog(page).get_by_role("rowheader").first).to_have_text(absent.name)
        inspect(page, "check")
        button(page, "Show the class").click()

        first, beside, behind = (tile(page, lecture.members[i].name).bounding_box() for i in (0, 1, 3))
        assert (beside["y"], behind["x"]) == (first["y"], first["x"])
        expect(tile(page, absent.name)).to_contain_text("Offline")
        expect(tile(page, sleeper.name)).to_contain_text("Drowsy")
        alert = button(page, f"{ODD_NAME} has stayed drowsy")
        expect(alert).to_be_visible()
        assert tile(page, sleeper.name).bounding_box() == first
        show_details(page)
        page.keyboard.press("q")
        expect(page.get_by_text("New section: Quiz")).to_be_visible()
        expect(page.locator("#timeline .annotation")).to_have_text("Quiz")
        inspect(page, "dashboard")

        phone = new_page(personal_link(system, sleeper), phone=True)
        tile(page, sleeper.name).click()
        expect(page.get_by_role("img", name="Raw signal of")).to_have_count(0)
        open_measurements(page)
        expect(page.get_by_role("img", name="Raw signal of").first).to_be_visible()
        expect(fact(dialog(page), "Drowsiness")).to_have_text(NUMBER)
        fill(dialog(page), {"A private nudge": "Some water?"})
        button(page, "Send nudge").click()
        expect(phone.get_by_text("Some water?")).to_be_visible()
        inspect(page, "detail")
        button(dialog(page), "Close").click()

        button(page, "Ask").click()
        inspect(page, "ask")
        page.get_by_role("button", name="How focused are you?").click()
        button(phone, "2").click()
        expect(page.get_by_text("1 has answered.")).to_be_visible()
        phone.close()
        button(page, "Close the question").click()
        button(page, "Go on").click()
        button(page, "More").click()

        with page.expect_popup() as opened:
            page.get_by_role("link", name="Projector").click()
        projector = opened.value
        expect(projector.locator('[data-figure="drowsy"]')).to_have_text("few")
        assert not re.search("Pupil|محمد", projector.content())
        inspect(projector, "projector")
        button(dialog(page), "Sensors").click()
        button(page, "Start a quiet minute").click()
        for screen in (page, projector):
            expect(screen.get_by_text("A quiet minute: sit still")).to_be_visible()

        more(page, "Pause")
        expect(projector.get_by_text("Paused.")).to_be_visible()
        expect(tile(page, awake[0].name)).to_have_attribute("data-state", "offline")
        projector.close()
        button(page, "Resume recording").click()
        expect(tile(page, awake[0].name)).not_to_have_attribute("data-state", "offline")
        end(page)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Aliasing")
    open_details(page)
    expect(row(page, "How focused are you?")).to_contain_text("too few to show")
    expect(page.get_by_role("region", name="Lectures").get_by_role("link")).to_have_count(1)


def test_the_review_says_where_effort_fell_and_prints(system, new_page):
    lecture = make_class(system, 8, began_s_ago=1800)
    rename(system, lecture.members[0], ODD_NAME)
    lay_out(lecture, baseline_s=100, markers={600: "topic", 1200: "video"})
    random = np.random.default_rng(0)
    for number, member in enumerate(lecture.members):
        scores = (random.normal(60, 8) + random.normal(0, 8, 500) - 25 * (np.arange(500) >= 300)).tolist()
        reason, somnolence = (HEART_ONLY.words, None) if number > 5 else ("", 10.0 + 3 * number)
        own = [Reading(4 * n, "neutral", scores[n], somnolence, reason=reason) for n in range(450)]
        store_scores(lecture, member, own)
    page = new_page(lecture.link)
    end(page)

    expect(page.get_by_role("heading", name="Check that they followed: the video")).to_be_visible()
    open_details(page)
    expect(row(page, "Video")).to_contain_text("less effort")
    expect(row(page, "Topic").first).to_contain_text("no clear difference")
    expect(fact(page, "Students with a score")).to_contain_text("2 by heart alone")
    expect(page.locator("#heat .ytick").filter(has_text="<img src=x")).to_be_visible()
    button(page, "Change: Video").click()
    fill(dialog(page), {"Name": "<b>Film</b>"})
    inspect(page, "rename")
    button(dialog(page), "Save").click()
    expect(page.locator("#timeline .annotation")).to_have_text(["Topic", "<b>Film</b>"])
    expect(page.get_by_text("This is the course's first lecture")).to_be_visible()
    page.get_by_label("Score shown").select_option("Drowsiness")
    inspect(page, "review")
    folder = os.environ.get("HIBALIS_SCREENSHOTS")
    printed = page.pdf(format="A4", path=folder and Path(folder) / "review.pdf")
    assert 1 <= len(re.findall(rb"/Type /Page\b", printed)) <= 2


def test_a_tile_from_the_heart_says_so_and_one_that_cannot_tell_says_why(system, new_page):
    lecture = make_class(system, 8, began_s_ago=300, columns=4)
    racing = "the heart is racing, which is seldom thought; wait until it has settled"
    kinds = [
        Reading(0, "neutral", reason=racing),
        Reading(0, "concentrating", 70, reason=HEART_ONLY.words),
        *(Reading(0, "concentrating", 60 + 5 * n, 10 + n, calibrated=True) for n in range(5)),
        Reading(0, "neutral"),  # This is all that the analysis says with both scores switched off.
    ]
    for member, reading in zip(lecture.members, kinds, strict=True):
        # They run on past the present, so that the tiles stay fresh.
        store_scores(lecture, member, [replace(reading, time_s=t) for t in range(400)])
    page = new_page(lecture.link)
    show_details(page)
    runner, strap = (tile(page, member.name) for member in lecture.members[:2])
    expect(runner).to_contain_text("Can't tell")
    expect(runner.get_by_text("The heart is racing")).to_be_visible()
    expect(tile(page, lecture.members[-1].name)).to_contain_text(
        re.compile("Not measured.*Switched off", re.S)
    )
    expect(strap).to_contain_text("Maybe effort")
    expect(strap.get_by_text("from the heart alone")).to_be_visible()
    expect(page.locator('[data-figure="unknown"]')).to_have_text("2")
    expect(page.locator('[data-figure="concentrating-interval"]')).to_have_text("61% to 100%")
    expect(page.locator("#figures")).to_contain_text("1 by heart alone")
    expect(page.get_by_text("Bands: 95%")).to_be_visible()
    inspect(page, "heart-only")


def test_the_keyboard_alone_is_enough(system, new_page):
    lecture = make_class(system, 4, columns=2)
    page = new_page(lecture.link)
    first, behind = (tile(page, lecture.members[index].name) for index in (0, 2))
    tab_to(page, first)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog", name=lecture.members[2].name)).to_be_visible()
    tab_to(page, page.get_by_label("A private nudge"))
    page.keyboard.type("Take a break")  # Its letters are the markers' keys.
    page.keyboard.press("Enter")
    expect(dialog(page).get_by_text("not seen yet")).to_be_visible()
    page.keyboard.press("Escape")
    expect(behind).to_be_focused()
    expect(behind).to_have_css("outline-style", "solid")
    assert system.sql("SELECT * FROM markers WHERE session_id = :id", id=lecture.session_id) == []
    tab_to(page, button(page, "End"))
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    with loading(page):
        page.keyboard.press("Enter")
    page.wait_for_url("**/review")


def test_times_are_in_the_browsers_zone(system, new_page):
    lecture = make_class(system)
    system.sql(
        "UPDATE sessions SET started_at = :at, ended_at = :at + interval '5 min' WHERE id = :id",
        at=datetime(2024, 3, 1, 23, 0, tzinfo=UTC),
        id=lecture.session_id,
    )
    page = new_page(lecture.link, timezone_id="Asia/Kathmandu", locale="en-GB")
    expect(page.get_by_text("2 Mar 2024, 04:45")).to_be_visible()
    go(page, "Teach")
    expect(page.get_by_role("link", name="2 Mar 2024, 04:45")).to_be_visible()
