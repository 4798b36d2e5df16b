"""Several courses on a phone, what an admin tells students, and deleting a session."""

from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.pages import button, dialog, fill, inspect, submit
from tests.browser.phones import open_settings
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, new_account, ok, secret_for


def test_a_student_chooses_course_by_course_and_is_told_who_answers(system, new_page):
    lectures = [make_class(system, purposes=("recording",)), make_class(system, 0), make_class(system, 0)]
    (member,), admin = lectures[0].members, as_role(system, "admin")
    for lecture, name in zip(
        lectures, ("Signals and Systems", "Linear Algebra", "<b>Ethics</b>"), strict=True
    ):
        ok(admin.patch(f"/courses/{lecture.course_id}", json={"name": name}))
        ok(admin.put(f"/courses/{lecture.course_id}/students/{member.student_id}", json={}))
    secret = secret_for(
        system, "sign_in_link", label="/admin/settings", account_id=new_account(system, "admin").id
    )
    settings, before = new_page(f"{system.url}/enter/{secret}"), ok(admin.get("/installation"))
    try:
        fill(
            settings,
            {"Days that readings": "3650", "Who is responsible": "The Faculty", "How to reach": "Room 12"},
        )
        button(settings, "Save").click()
        submit(settings, "Save and delete")
        inspect(settings, "settings-consent")
        phone = open_settings(new_page(personal_link(system, member), phone=True, has_touch=True))
        expect(phone.locator("#terms")).to_contain_text("for 3650 days")
        expect(phone.locator("#terms")).to_contain_text("The Faculty. Contact: Room 12")
        inspect(phone, "student-courses")
        algebra = phone.locator(".course", has_text="Linear Algebra")
        algebra.get_by_text("Linear Algebra", exact=True).tap()
        for name in ("Research use", "Recording"):
            with phone.expect_response(lambda response: "/consent" in response.url):
                algebra.get_by_role("switch", name=name).tap()
        expect(phone.get_by_text("covers all courses")).to_have_count(0)
    finally:
        ok(admin.patch("/installation", json=before))
    phone.reload()
    open_settings(phone)
    expect(phone.locator(".chosen .badge:visible")).to_have_text(["recording", "research", "recording"])
    algebra.get_by_text("Linear Algebra", exact=True).tap()
    algebra.get_by_text("The wording has changed").tap()
    expect(algebra.get_by_text("The Faculty")).to_be_visible()
    inspect(phone, "student-courses-chosen")


def test_a_lecturer_deletes_a_session_after_confirming(system, new_page):
    lecture = make_class(system)
    board = new_page(lecture.link)
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    board.goto(f"{system.url}/sessions/{lecture.session_id}/review")
    button(board, "Delete lecture").click()
    expect(dialog(board)).to_contain_text("can't be undone")
    inspect(board, "delete-session")
    submit(board, "Delete lecture")
    expect(board.get_by_text("Each lecture's review will be listed here.")).to_be_visible()
