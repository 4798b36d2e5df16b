"""A course without tiles."""

from playwright.sync_api import expect

from hibalis.ingest.drivers.simulated import Simulated
from hibalis.ingest.simulator.student import SimulatedStudent
from tests.browser.classes import personal_link
from tests.browser.pages import go, inspect, open_details, submit
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.devices import ingesting


def test_a_lecturer_sets_a_course_to_class_figures_only(system, new_page):
    lecture = make_class(system, 2)
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    page = new_page(lecture.link)
    go(page, "Teach")
    page.get_by_role("link", name="Course settings").click()
    page.get_by_label("Class figures only").check()
    page.get_by_role("button", name="Save the settings").click()
    expect(page.locator("#toast")).to_have_text("Saved.")
    go(page, "Teach")
    page.get_by_role("button", name="Start a lecture").click()
    submit(page, "Start")
    expect(page.get_by_text("This course shows class figures only.")).to_be_visible()
    inspect(page, "class-figures-only")
    # This student has agreed to a tile, but the course's choice comes first.
    phone = new_page(personal_link(system, lecture.members[0]), phone=True)
    expect(phone.locator("#who-sees")).to_contain_text("without your name")


def test_rounded_counts_and_a_check_in_with_like_answers_say_what_they_are(system, new_page, tmp_path):
    lecture = make_class(system, 5, purposes=["recording"])
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    asked = ok(lecturer.post(f"{session}/check-ins", json={}))["id"]
    for member in lecture.members:
        ok(as_student(system, member).put(f"/student/check-ins/{asked}", json={"levels": {"focus": 4}}))
    drivers = {
        member.token: Simulated(SimulatedStudent("headband4", "rests", seed=seed))
        for seed, member in enumerate(lecture.members)
    }
    with ingesting(system.url, tmp_path, drivers):
        page = new_page(lecture.link)
        expect(page.locator('[data-figure="drowsy"]')).to_have_text("0+", timeout=60_000)
        expect(page.locator('[data-figure="note"]')).to_contain_text("rounded down")
        expect(page.locator("#class-words")).to_contain_text("Fewer than three drowsy")
        inspect(page, "rounded-counts")
    ok(lecturer.post(f"{session}/end"))
    page.wait_for_url(f"{system.url}{session}/review")
    open_details(page)
    expect(page.get_by_text("all alike")).to_be_visible()
