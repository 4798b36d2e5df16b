"""An admin, from an empty installation to a class that is ready."""

import re
import shlex
from types import SimpleNamespace

import httpx
from playwright.sync_api import expect

from tests.browser.pages import ODD_NAME, button, dialog, fact, fill, go, inspect, loading, row, submit
from tests.support.prepared import prepared
from tests.support.system import Process, System

PASSWORD = "a few plain words"
ROSTER = """Student number,Name,Email
1001,Ada Lovelace,ada@example.org
1002,"<img src=x onerror=alert(1)> ""محمد"" 李",
,Nobody Numbered,
1004,Zoë Brontë,
"""


def test_from_an_empty_installation_to_a_class_that_is_ready(new_page, tmp_path):
    with System(prepared(tmp_path / "data")) as system:
        link = system.printed(r"http://\S+/setup/\S+(?=\n)").group()
        page = new_page(link)
        admin = SimpleNamespace(page=page, system=system, new_page=new_page)
        set_up(admin, link)
        add_a_room(admin)
        command = register_devices(admin)
        with Process(tmp_path / "chair.log", *shlex.split(command)[1:], "--spool", tmp_path / "spool"):
            add_a_lecturer(admin)
            add_a_course(admin)
            import_the_roster(admin)
            seat_and_move(admin)
            hand_out_links(admin)
            look_after_students(admin)
            oversee(admin)
        use_an_api_token(admin)
    assert "Traceback" not in system.output


def set_up(admin, link):
    page = admin.page
    expect(page.get_by_text("EU AI Act")).to_be_visible()
    fill(page, {"Your name": "Grace Hopper", "Username": "grace", "Password": PASSWORD})
    for measure in ("Mental effort Inferred", "Drowsiness"):
        page.get_by_role("checkbox", name=measure).check()
    inspect(page, "setup")
    with loading(page):
        button(page, "Create the account").click()
    expect(page.get_by_text("From here to a first lecture")).to_be_visible()
    inspect(page, "first-steps")
    again = admin.new_page(link)
    expect(again.get_by_text("This link has been used")).to_be_visible()
    inspect(again, "error")
    again.close()


def add_a_room(admin):
    page = admin.page
    go(page, "Rooms")
    expect(page.get_by_text("No rooms yet")).to_be_visible()
    button(page, "Add a room").click()
    fill(dialog(page), {"Name": "Hall", "Rows": "2", "Seats in a row": "5"})
    for seat in ("A3", "B3"):
        button(page, seat).click()
    inspect(page, "room-dialog")
    submit(page, "Save")
    expect(row(page, "Hall").get_by_role("cell").first).to_have_text("8")
    expect(button(page, "Add a room")).to_be_focused()
    inspect(page, "rooms")
    button(page, "Edit: Hall").click()
    expect(button(page, "B3")).to_have_attribute("aria-pressed", "false")
    button(page, "Cancel").click()


def register_devices(admin):
    page = admin.page
    go(page, "Devices")
    button(page, "Register a chair").click()
    fill(dialog(page), {"Name": "Chair 1"})
    dialog(page).get_by_role("combobox", name="Seat").select_option(label="Hall, A1")
    inspect(page, "chair-dialog")
    button(page, "Register").click()
    page.get_by_label("What is the sensor?").select_option(label="None yet: simulate one")
    token, command = dialog(page).locator("pre").all_text_contents()
    button(page, "Copy the command").click()
    expect(dialog(page).get_by_role("status")).to_contain_text(re.compile("copied|copy", re.I))
    inspect(page, "token-dialog")
    submit(page, "Done")
    assert token in command
    assert token not in page.content()

    button(page, "Register a headband").click()
    fill(dialog(page), {"Name": "Chair 1", "Serial number": "MU-77"})
    button(page, "Register").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("has this name")
    expect(dialog(page).get_by_label("Serial number")).to_have_value("MU-77")
    inspect(page, "headband-error")
    fill(dialog(page), {"Name": "Band 1"})
    button(page, "Register").click()
    submit(page, "Done")
    button(page, "Revoke: Band 1").click()
    inspect(page, "confirm")
    submit(page, "Revoke")
    expect(row(page, "Band 1")).to_contain_text("no token")
    inspect(page, "devices")
    return command


def add_a_lecturer(admin):
    page = admin.page
    go(page, "Accounts")
    button(page, "Add an account").click()
    fill(dialog(page), {"Name": "Alan Turing", "Username": "alan"})
    inspect(page, "account-dialog")
    button(page, "Add").click()
    expect(dialog(page).locator("pre")).to_contain_text("/reset/")
    link = dialog(page).locator("pre").text_content()
    submit(page, "Done")
    inspect(page, "accounts")

    own = admin.new_page(link)
    fill(own, {"New password": PASSWORD})
    inspect(own, "reset")
    with loading(own):
        button(own, "Save and sign in").click()
    with loading(own):
        button(own, "Sign out").click()
    fill(own, {"Username": "alan", "Password": "not the password"})
    with loading(own):
        button(own, "Sign in").click()
    expect(own.get_by_role("alert")).to_contain_text("don't match")
    inspect(own, "sign-in")
    fill(own, {"Password": PASSWORD})
    button(own, "Sign in").click()
    expect(own.get_by_text("You don't lecture any course")).to_be_visible()
    own.close()


def add_a_course(admin):
    page = admin.page
    go(page, "Courses")
    button(page, "Add a course").click()
    fill(dialog(page), {"Name": "Signals", "Code": "SIG101"})
    page.get_by_role("checkbox", name="Grace Hopper").check()
    inspect(page, "course-dialog")
    submit(page, "Save")
    expect(page.get_by_text("Nobody is enrolled yet")).to_be_visible()


def import_the_roster(admin):
    page = admin.page

    def preview():
        button(page, "Import a roster").click()
        file = {"name": "class.csv", "mimeType": "text/csv", "buffer": ROSTER.encode()}
        page.get_by_label("CSV or xlsx").set_input_files(file)

    preview()
    expect(dialog(page)).to_contain_text("3 to enrol, 0 enrolled already, 1 row with an error")
    expect(row(page, "Nobody Numbered").get_by_role("rowheader")).to_have_text("4")
    assert admin.system.value("SELECT count(*) FROM students") == 0
    inspect(page, "roster")
    submit(page, "Import 3 students")
    expect(row(page, ODD_NAME)).to_be_visible()
    preview()
    expect(dialog(page)).to_contain_text("0 to enrol, 3 enrolled already")
    expect(button(page, "Import 0 students")).to_be_disabled()
    button(page, "Cancel").click()


def seat_and_move(admin):
    page = admin.page
    button(page, "Seat everyone").click()
    inspect(page, "seating")
    submit(page, "Seat them")
    expect(page.get_by_text("3 students seated.")).to_be_visible()
    button(page, "Place: Zoë Brontë").click()
    seats = page.get_by_role("combobox", name="Seat")
    seats.select_option(seats.get_by_role("option", name="Chair 1").get_attribute("value"))
    inspect(page, "place")
    submit(page, "Save")
    expect(row(page, "Zoë")).to_contain_text("Chair 1")
    expect(row(page, "Chair 1")).to_have_count(1)
    button(page, "Place: Ada Lovelace").click()
    page.get_by_role("combobox", name="Headband").select_option(label="Band 1")
    submit(page, "Save")
    expect(row(page, "Ada")).to_contain_text("Band 1")
    inspect(page, "course")
    button(page, "Remove: Ada Lovelace").click()
    submit(page, "Remove")
    button(page, "Enrol a student").click()
    button(page, "Enrol: Ada Lovelace").click()
    expect(row(dialog(page), "Ada")).to_contain_text("enrolled")
    inspect(page, "enrol")
    submit(page, "Done")
    expect(row(page, "Ada")).to_be_visible()


def hand_out_links(admin):
    page = admin.page
    button(page, "Make personal links").click()
    expect(page.get_by_role("img", name="QR code for")).to_have_count(3)
    expect(page.locator("#cards")).to_contain_text("works only on this computer", use_inner_text=True)
    inspect(page, "qr-sheet")
    page.get_by_role("link", name="Done").click()
    submit(page, "Leave")
    button(page, f"New link: {ODD_NAME}").click()
    button(dialog(page), "New link").click()
    expect(page.get_by_role("img", name="The link as a QR code")).to_be_visible()
    inspect(page, "link")
    phone = admin.new_page(dialog(page).locator("pre").text_content(), phone=True)
    expect(phone.get_by_role("heading", level=1)).to_have_text(ODD_NAME)
    phone.close()
    submit(page, "Done")


def look_after_students(admin):
    page = admin.page
    go(page, "Students")
    button(page, "Paper consent: Zoë Brontë").click()
    page.get_by_role("checkbox", name="Recording").check()
    page.get_by_role("checkbox", name="A named tile").check()
    inspect(page, "paper-consent")
    submit(page, "Save")
    expect(row(page, "Zoë")).to_contain_text("recording named tile")
    expect(button(page, "Paper consent: Zoë Brontë")).to_be_focused()
    inspect(page, "students")
    button(page, "Edit: Ada Lovelace").click()
    fill(dialog(page), {"Name": "Ada King"})
    inspect(page, "student-dialog")
    submit(page, "Save")
    page.get_by_role("searchbox").fill("king")
    with loading(page):
        page.keyboard.press("Enter")
    expect(page.get_by_role("rowheader")).to_have_text(["Ada King"])
    button(page, "Retire: Ada King").click()
    submit(page, "Retire")
    expect(page.get_by_text("Nothing matches")).to_be_visible()
    with loading(page):
        page.get_by_role("checkbox", name="Retired").click()
    with loading(page):
        button(page, "Restore: Ada King").click()
    go(page, "Students")
    expect(row(page, "Ada King")).to_be_visible()


def oversee(admin):
    page = admin.page
    go(page, "Courses")
    inspect(page, "courses")
    go(page, "Status")
    expect(page.get_by_text("Everything is running")).to_be_visible()
    expect(fact(page, "Devices connected")).to_have_text("1 of 2")
    expect(page.locator("#readiness li")).to_contain_text(["1 of 1 chair"])
    inspect(page, "status")
    go(page, "Audit")
    expect(row(page, "a token for Chair 1")).to_contain_text("grace", ignore_case=True)
    inspect(page, "audit")
    go(page, "Settings")
    page.get_by_role("checkbox", name="Breathing rate").check()
    fill(page, {"Days that raw signal": "7"})
    button(page, "Save").click()
    submit(page, "Save and delete")
    expect(page.get_by_text("Saved.")).to_be_visible()
    page.reload()
    expect(page.get_by_role("checkbox", checked=True)).to_have_count(3)
    expect(page.get_by_label("Days that raw signal")).to_have_value("7")
    inspect(page, "settings")


def use_an_api_token(admin):
    page = admin.page
    go(page, "Grace Hopper")
    button(page, "New token").click()
    fill(dialog(page), {"What it is for": "Notebook"})
    inspect(page, "api-token")
    button(page, "Make token").click()
    expect(dialog(page).locator("pre")).not_to_be_empty()
    headers = {"authorization": f"Bearer {dialog(page).locator('pre').text_content()}"}
    submit(page, "Done")
    inspect(page, "account")
    rooms = f"{admin.system.url}/api/v1/rooms"
    assert httpx.get(rooms, headers=headers).json()["total"] == 1
    with loading(page):
        button(page, "Revoke: Notebook").click()
    assert httpx.get(rooms, headers=headers).status_code == 401
