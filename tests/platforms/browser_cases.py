"""A lecturer and a student go through a lecture, in each engine that is not Chromium's."""

import pytest
from selenium.webdriver import ActionChains, Keys

from hibalis.core.readings import Reading
from tests.browser.classes import Midway, personal_link
from tests.browser.pages import ODD_NAME, PHONE, WIDE
from tests.platforms.browsers import ENGINES, browser
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, ok
from tests.support.devices import ingesting
from tests.support.lms import LEARNER, Lms
from tests.support.pdfs import deck_of
from tests.support.slides import make_deck
from tests.support.stored_scores import lay_out, store_scores

pytestmark = [
    pytest.mark.parametrize("engine", ENGINES),
    # Selenium's driver for WebKit calls a part of Selenium that it has itself deprecated.
    pytest.mark.filterwarnings("ignore:setting .* in RemoteConnection:DeprecationWarning"),
]


def test_a_lecture_from_the_slides_to_the_recap(system, engine, tmp_path):
    lecture = make_class(system, 6, columns=3, purposes=())
    ada, *others = lecture.members
    with browser(engine, WIDE) as lecturer, browser(engine, PHONE) as student:
        start_with_slides(lecturer, lecture, tmp_path)
        agree(student, personal_link(system, ada))
        with ingesting(system.url, tmp_path / "spool", {ada.token: Midway("concentrates")}):
            lecturer.shows(".tile:not([data-state=offline])", ada.name)
            turn_and_get_lost(lecturer, student)
            ask_and_answer(lecturer, student, system, others)
            look_at_the_signal(lecturer, ada)
        dashboard = lecturer.driver.current_url.partition("#")[0]
        lecturer.open(f"{dashboard}/projector")
        lecturer.shows(".right .tally", "83%")
        lecturer.inspect("projector")

        lecturer.open(dashboard)
        lecturer.press("End", "button.danger")
        lecturer.press("End")
        lecturer.reads("For next week")
        student.reads("A question to revisit")
        student.inspect("recap")
        student.press("Privacy and settings")
        student.reads("Bluetooth")
        student.press("Download everything")
        student.shows("#own-data-file")
        student.inspect("settings")


def start_with_slides(lecturer, lecture, folder):
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    (folder / "Week 1.pdf").write_bytes(deck_of("Sampling", "Aliasing", "Summary"))
    lecturer.open(lecture.link)
    lecturer.press("Teach")
    lecturer.choose_file(folder / "Week 1.pdf")
    lecturer.shows("[name=deck_id]", "Week 1")
    lecturer.inspect("home")
    lecturer.press("Start a lecture")
    lecturer.type("[name=title]", "Aliasing" + Keys.ENTER)
    lecturer.press("Show the class")
    lecturer.reads("Slide 1 of 3")


def agree(student, link):
    student.open(link)
    for purpose in ("recording", "named_tile"):
        student.press("", f"[role=switch][name={purpose}]")
    student.inspect("consent")
    student.press("Continue with these choices")
    student.shows("img[alt*=Sampling]")


def turn_and_get_lost(lecturer, student):
    ActionChains(lecturer.driver).send_keys(Keys.PAGE_DOWN).perform()
    student.shows("img[alt*=Aliasing]")
    student.press("I'm lost")
    student.type("#lost-line input", ODD_NAME + Keys.ENTER)
    lecturer.shows("#latest-line", ODD_NAME)
    student.inspect("lost")
    lecturer.inspect("dashboard")


def ask_and_answer(lecturer, student, system, others):
    lecturer.press("Ask", "[data-open='#ask']")
    lecturer.press("Write a question")
    lecturer.type("#own-question [name=text]", "How fast must 4 kHz be sampled?")
    lecturer.type("[aria-label='Choice A']", "4 kHz")
    lecturer.type("[aria-label='Choice B']", "8 kHz")
    lecturer.press("B is right", "input")
    lecturer.inspect("ask")
    lecturer.press("Ask it")
    student.press("4 kHz", "#choices button")
    student.reads("Your answer is in")
    question_id = system.value("SELECT max(id) FROM check_ins")
    for member in others:
        ok(as_student(system, member).put(f"/student/questions/{question_id}", json={"choice": 1}))
    lecturer.reads("6 have answered.")
    lecturer.press("Close the question")
    lecturer.reads("83% answered right.")
    lecturer.press("Show the answers")
    student.reads("Right answer")
    student.inspect("answer")


def look_at_the_signal(lecturer, member):
    lecturer.press("Details", "#show-details")
    lecturer.shows("#timeline svg")
    lecturer.inspect("details")
    lecturer.press(member.name, ".tile")
    lecturer.press("scores and measurements")
    lecturer.shows("[role=img]", "Raw signal of")
    lecturer.inspect("signal")
    lecturer.press("Close")


def test_the_dashboards_slide_does_not_cover_its_arrows(system, engine):
    lecture = make_class(system)
    slide = {"deck_id": make_deck(lecture), "number": 2}
    ok(as_lecturer(lecture).put(f"/sessions/{lecture.session_id}/slide", json=slide))
    with browser(engine, WIDE) as lecturer:
        lecturer.open(lecture.link)
        lecturer.reads("Slide 2 of 3")
        lecturer.inspect("slide")
        picture, arrows = (lecturer.shows(part).rect for part in ("#current-slide img", ".turning"))
        assert picture["y"] + picture["height"] == pytest.approx(arrows["y"], abs=1)


def test_the_review_draws_its_charts(system, engine):
    lecture = make_class(system, 8, began_s_ago=1800)
    lay_out(lecture, baseline_s=100, markers={600: "topic", 1200: "video"})
    for number, member in enumerate(lecture.members):
        scores = (55 + number + (n + number) % 9 - 25 * (n >= 300) for n in range(450))
        store_scores(
            lecture, member, [Reading(4 * n, "neutral", score, 10) for n, score in enumerate(scores)]
        )
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    with browser(engine, WIDE) as lecturer:
        lecturer.open(lecture.link)
        lecturer.reads("Check that they followed: the video")
        lecturer.inspect("review")
        lecturer.press("", "#details > summary")
        lecturer.shows("#timeline .annotation", "Video")
        lecturer.press("", "#heat")
        lecturer.shows("#heat .ytick", lecture.members[0].name[:6])
        lecturer.inspect("charts")


def test_a_learner_comes_from_a_frame_in_the_lms(system, engine):
    """Each engine has rules of its own for cookies that cross sites."""
    with Lms(system.url) as lms, browser(engine, PHONE) as student:
        ok(as_role(system, "admin").post("/lti/platforms", json=lms.details))
        lms.add("ada", LEARNER)
        student.open(f"{lms.url}/course?as=ada")
        student.driver.switch_to.frame(0)
        student.press("Open Hibalis")
        student.switch_to_new_tab()
        student.reads(lms.title)
        student.inspect("from-the-lms")
