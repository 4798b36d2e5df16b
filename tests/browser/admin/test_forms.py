"""A form changes what its user changed and nothing else, and says only what it knows."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.browser.pages import button, dialog, fill, inspect, loading, submit, tile
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, new_account, ok, secret_for


@pytest.fixture
def admin_page(system, new_page):
    def open_at(path):
        secret = secret_for(system, "sign_in_link", label=path, account_id=new_account(system, "admin").id)
        return new_page(f"{system.url}/enter/{secret}")

    return open_at


@pytest.fixture
def admin(system):
    admin = as_role(system, "admin")
    before = ok(admin.get("/installation"))
    yield admin
    names = ("measures", "raw_days", "reading_days", "responsible", "contact")
    ok(admin.patch("/installation", json={name: before[name] for name in names}))


def test_an_old_settings_tab_keeps_later_changes_and_asks_before_it_deletes(admin, admin_page):
    page = admin_page("/admin/settings")
    later = {
        "measures": ["heart", "breathing"],
        "raw_days": 3650,
        "reading_days": 9000,
        "responsible": "Dean",
    }
    ok(admin.patch("/installation", json=later))
    page.get_by_label("Breathing rate").uncheck()
    with loading(page):
        button(page, "Save").click()
    assert ok(admin.get("/installation")).items() >= (later | {"measures": ["heart"]}).items()

    fill(page, {"Days that raw signal": "3000"})
    button(page, "Save").click()
    expect(dialog(page)).to_contain_text("older than 3000 days")
    inspect(page, "shorter-retention")
    button(dialog(page), "Cancel").click()
    assert ok(admin.get("/installation"))["raw_days"] == 3650
    button(page, "Save").click()
    submit(page, "Save and delete")
    assert ok(admin.get("/installation"))["raw_days"] == 3000


def test_what_was_cancelled_is_not_saved_later(system, admin_page):
    account, member = new_account(system, "lecturer"), make_class(system, purposes=()).members[0]
    page = admin_page(f"/admin/accounts?q={account.username}")
    button(page, "Edit: Lecturer").click()
    dialog(page).get_by_label("Role").select_option("admin")
    button(dialog(page), "Cancel").click()
    button(page, "Edit: Lecturer").click()
    expect(dialog(page).get_by_label("Role")).to_have_value("lecturer", timeout=2000)
    system.sql("UPDATE accounts SET role = 'researcher' WHERE id = :id", id=account.id)
    fill(dialog(page), {"Name": "Renamed"})
    submit(page, "Save")
    assert (
        system.value("SELECT name || role FROM accounts WHERE id = :id", id=account.id) == "Renamedresearcher"
    )

    page.goto(f"{system.url}/admin/students?q={member.name}")
    button(page, f"Paper consent: {member.name}").click()
    dialog(page).get_by_label("Research use").check()
    page.keyboard.press("Escape")
    button(page, f"Paper consent: {member.name}").click()
    expect(dialog(page).get_by_label("Research use")).not_to_be_checked()
    button(dialog(page), "Cancel").click()

    button(page, f"New link: {member.name}").click()
    button(dialog(page), "New link").click()
    expect(page.locator("#reveal")).to_be_visible()
    page.keyboard.press("Escape")
    button(page.locator("#confirm"), "Cancel").click()
    expect(page.locator("#reveal")).to_be_visible()
    submit(page, "Done")


def test_the_dashboard_keeps_students_apart_and_says_only_what_it_knows(system, new_page):
    lecture = make_class(system, 2)
    board = new_page(lecture.link)
    tile(board, lecture.members[0].name).click()
    usual = board.get_by_label("A private nudge").input_value()
    board.get_by_label("A private nudge").fill("How is your mother?")
    button(dialog(board), "Close").click()
    tile(board, lecture.members[1].name).click()
    assert board.get_by_label("A private nudge").input_value() == usual
    button(dialog(board), "Close").click()

    board.route("**/markers", lambda route: (route.fetch(), route.abort()))
    board.keyboard.press("t")
    expect(board.locator("#toast")).to_contain_text("may or may not have been done")
    assert ok(as_lecturer(lecture).get(f"/sessions/{lecture.session_id}/markers"))["total"] == 1

    board.goto(f"{system.url}/courses/{lecture.course_id}/settings")
    board.get_by_label("Research tools").check()
    button(board, "Check them").click()
    board.get_by_label("Questions a lecture").select_option("2")
    button(dialog(board), "Save").click()
    button(board, "Questions: 2 a lecture").click()
    expect(board.get_by_label("Questions a lecture")).to_have_value("2")
    expect(board.get_by_label("Research tools"), "a reload would lose this").to_be_checked()


def test_a_planned_end_is_the_next_time_that_the_clock_shows_it(system, new_page):
    page = new_page(f"{system.url}/sign-in", timezone_id="Europe/Berlin")
    script = """async ([time, now]) =>
      (await import("/static/js/present/planned_end.js")).nextAt(time, new Date(now)).toISOString()"""
    for now, time, expected in (
        ("2026-10-25T00:10", "02:30", "2026-10-25T00:30"),
        ("2026-10-25T00:50", "02:30", "2026-10-25T01:30"),
        ("2026-10-25T01:10", "02:30", "2026-10-25T01:30"),
        ("2026-10-24T21:50", "00:30", "2026-10-24T22:30"),
        ("2026-10-20T10:10", "12:00", "2026-10-20T10:00"),
    ):
        found = page.evaluate(script, [time, f"{now}Z"])
        assert datetime.fromisoformat(found) == datetime.fromisoformat(expected).replace(tzinfo=UTC)


def test_an_old_course_form_keeps_a_lecturer_who_was_added_since(system, admin, admin_page):
    lecture = make_class(system)
    added, ticked = (new_account(system, "lecturer") for _ in range(2))
    address = f"/courses/{lecture.course_id}"
    page = admin_page(f"/admin/courses?q={ok(admin.get(address))['code']}")
    ok(admin.patch(address, json={"lecturer_ids": [lecture.lecturer_id, added.id]}))
    page.get_by_role("button", name="Edit").click()
    page.locator(f'[name="lecturer_ids"][value="{ticked.id}"]').check()
    submit(page, "Save")
    assert set(ok(admin.get(address))["lecturer_ids"]) == {lecture.lecturer_id, added.id, ticked.id}
