"""A course without tiles."""

from playwright.sync_api import expect

from tests.browser.pages import go, inspect, submit
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok


def test_a_lecturer_sets_a_course_to_class_figures_only(system, new_page):
    lecture = make_class(system, 2)
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    page = new_page(lecture.link)
    go(page, "Teach")
    page.get_by_role("button", name="Tiles").click()
    page.get_by_label("Class figures only").check()
    inspect(page, "tiles-dialog")
    submit(page, "Save")
    page.get_by_role("button", name="Start a session").click()
    submit(page, "Start")
    expect(page.get_by_text("This course shows class figures only.")).to_be_visible()
    inspect(page, "class-figures-only")
