"""An admin looks after records that are retired, seated already, or stored twice."""

import secrets

from playwright.sync_api import expect

from hibalis.store.models import Student
from tests.browser.pages import ODD_NAME, button, dialog, fill, inspect, loading, row, submit
from tests.support.campus import make_class
from tests.support.clients import as_role, new_account, ok, secret_for


def test_forms_keep_and_show_what_is_there(system, new_page):
    lecture, api, tag = make_class(system, 2), as_role(system, "admin"), secrets.token_hex(4)
    link = secret_for(
        system, "sign_in_link", label="/admin/rooms", account_id=new_account(system, "admin").id
    )
    annex = ok(api.post("/rooms", json={"name": f"Annex {tag}", "layout": ["##"]}))
    address = f"/courses/{lecture.course_id}"
    course = ok(api.patch(address, json={}))
    page = new_page(f"{system.url}/enter/{link}")

    page.goto(f"{system.url}/admin{address}")
    button(page, "Seat everyone").click()
    expect(dialog(page).get_by_label("Room").first).to_have_value(str(lecture.room_id))
    dialog(page).get_by_role("combobox").select_option(label=annex["name"])
    inspect(page, "seat-everyone")
    submit(page, "Seat them")
    expect(page.get_by_text("0 students seated. 2 students stayed in another room.")).to_be_visible()

    page.goto(f"{system.url}/admin/rooms?q={course['code']}")
    button(page, f"New room file: Room {course['code']}").click()
    inspect(page, "room-file")
    with page.expect_download() as download:
        button(page, "Replace the tokens").click()
    assert download.value.path().read_text().count("[[sensor]]") == 2
    expect(dialog(page)).to_contain_text("New tokens for 2 chairs")
    page.goto(system.url + page.get_by_role("link", name="Print the labels").get_attribute("href"))
    expect(page.get_by_role("img", name="QR code")).to_have_count(2)

    ok(api.patch(address, json={"room_id": annex["id"]}))
    ok(api.patch(f"/rooms/{annex['id']}", json={"retired": True}))
    ok(api.patch(f"/accounts/{lecture.lecturer_id}", json={"retired": True}))
    page.goto(f"{system.url}/admin/courses?q={course['code']}")
    button(page, "Add a course").click()
    expect(dialog(page).get_by_text("no longer lectures")).to_be_hidden()
    button(page, "Cancel").click()
    button(page, f"Edit: {course['name']}").click()
    expect(dialog(page).get_by_role("checkbox", name="no longer lectures")).to_be_checked()
    expect(dialog(page).locator("option:checked")).to_have_text(f"{annex['name']} (retired)")
    inspect(page, "course-with-retired")
    fill(dialog(page), {"Name": "Renamed"})
    submit(page, "Save")
    assert ok(api.patch(address, json={})) == course | {"name": "Renamed", "room_id": annex["id"]}

    with system.database.begin() as db:
        db.add_all([Student(number=f"007{tag}", name="Ada"), Student(number=f"7{tag}", name=ODD_NAME)])
    page.goto(f"{system.url}/admin/students")
    pair = page.locator("#duplicates li", has_text=tag)
    expect(pair).to_have_text(f"Ada, 007{tag} and {ODD_NAME}, 7{tag}")
    with loading(page):
        pair.get_by_role("link").last.click()
    inspect(page, "duplicates")
    button(row(page, ODD_NAME), f"Edit: {ODD_NAME}").click()
    fill(dialog(page), {"Student number": f"7{tag}-duplicate"})
    submit(page, "Save")
    expect(pair).to_have_count(0)
