from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.pages import button, inspect, loading
from tests.support.campus import make_class


def test_a_lecturer_uploads_marks(system, new_page, tmp_path):
    lecture = make_class(system)
    number = system.value("SELECT number FROM students WHERE id = :id", id=lecture.members[0].student_id)
    (tmp_path / "marks.csv").write_text(f"Student number;Quiz 1\n{number};7,5\n0123;4\n")
    phone = new_page(personal_link(system, lecture.members[0]), phone=True)
    expect(phone.get_by_text("didn't mention marks")).to_be_visible()
    inspect(phone, "asked-about-marks")
    with loading(phone):
        button(phone, "Include my marks").click()
    expect(phone.get_by_text("didn't mention marks")).to_have_count(0)
    system.sql("UPDATE courses SET research_tools = true WHERE id = :id", id=lecture.course_id)
    page = new_page(lecture.link)
    page.goto(f"{system.url}/courses/{lecture.course_id}")
    page.get_by_label("Table of marks").set_input_files(tmp_path / "marks.csv")
    button(page, "Upload").click()
    expect(page.get_by_text("Read Quiz 1. Rows: 2. Not on this course's list: 1.")).to_be_visible()
    inspect(page, "covariates")
    assert system.value("SELECT value FROM covariates WHERE course_id = :id", id=lecture.course_id) == 7.5
