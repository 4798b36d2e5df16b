"""From an empty installation to a lecture with free seating, with the clicks counted."""

import re

from playwright.sync_api import expect

from tests.browser.classes import Midway
from tests.browser.dashboard import more
from tests.browser.pages import ODD_NAME, button, dialog, fill, go, inspect, loading, submit, tile
from tests.support.campus import make_class
from tests.support.clients import as_role, ok
from tests.support.devices import ingesting
from tests.support.prepared import prepared
from tests.support.system import System


def count_clicks(page):
    """A list that grows with each real click. Text fields are reached by the Tab key."""
    clicks = []
    page.context.expose_function("noteClick", clicks.append)
    page.context.add_init_script(
        "addEventListener('pointerdown', ({target}) => noteClick(target.textContent.trim()), true)"
    )
    page.reload()
    return clicks


def set_up(page):
    """Returns the room file, and the code on each label."""
    go(page, "Rooms")
    button(page, "Add a room").click()
    fill(dialog(page), {"Name": "Hall", "Rows": "5", "Seats in a row": "6"})
    submit(page, "Save")
    button(page, "Register its chairs: Hall").click()
    with page.expect_download() as download:
        button(dialog(page), "Register").click()
    with page.expect_popup() as sheet:
        page.get_by_role("link", name="Print the labels").click()
    expect(sheet.value.locator(".code")).to_have_count(30)
    codes = sheet.value.locator(".code").all_text_contents()
    sheet.value.close()
    submit(page, "Done")
    go(page, "Courses")
    button(page, "Add a course").click()
    fill(dialog(page), {"Name": "Signals", "Code": "SIG"})
    page.get_by_label("Free seating").check()
    inspect(page, "free-course")
    submit(page, "Save")
    return download.value.path().read_text(), codes


def ask_to_join(phone, name):
    fill(phone, {"Your name": name})
    button(phone, "Ask to join").click()
    expect(phone.get_by_text("Waiting for your lecturer")).to_be_visible()


def holds(phone, seat):
    expect(phone.locator("#held")).to_have_text(re.compile(rf"\b{seat} is yours"))


def test_a_room_is_set_up_in_under_15_clicks_and_a_lecture_takes_one_button_and_one_scan(new_page, tmp_path):
    with System(prepared(tmp_path / "data")) as system:
        page = new_page(system.printed(r"http://\S+/setup/\S+(?=\n)").group())
        fill(page, {"Your name": "Grace Hopper", "Username": "grace", "Password": "a few plain words"})
        page.get_by_role("checkbox", name="Mental effort Inferred").check()
        with loading(page):
            button(page, "Create the account").click()
        clicks = count_clicks(page)
        room_file, codes = set_up(page)
        assert 0 < len(clicks) < 15, clicks
        print(f"Set up in {len(clicks)} clicks")
        labels = [f"{system.url}/claim/{code}" for code in codes]

        def start():
            page.goto(system.url)
            clicks.clear()
            with loading(page):
                button(page, "Start in Hall: Signals").click()
            expect(page.locator("#live")).to_have_attribute("data-link", "live")
            assert len(clicks) == 1

        start()
        ada, odd = first_visits(page, new_page, system, labels)
        token = re.findall(r"hib_[\w-]+", room_file)[0]
        with ingesting(system.url, tmp_path / "spool", {token: Midway("concentrates")}):
            expect(tile(page, "Ada")).not_to_have_attribute("data-state", "offline")
        settle_a_taken_chair(page, ada, odd, labels)

        button(page, "End").click()
        submit(page, "End")
        expect(odd.locator("#held")).to_have_text("No chair or headband yet")
        taps = count_clicks(ada)
        ada.goto(labels[7])
        expect(ada.get_by_text("It is held for you")).to_be_visible()
        start()
        expect(tile(page, "Ada")).to_have_attribute("title", re.compile("B2"))
        assert taps == []
    assert "Traceback" not in system.output


def first_visits(page, new_page, system, labels):
    """One begins at the label, the other at the projector."""
    projector = page.context.new_page()
    projector.goto(f"{page.url}/projector")
    join_code = projector.locator("#join-code").inner_text()
    inspect(projector, "projector-join")
    projector.close()
    ada = new_page(labels[0], phone=True)
    fill(ada, {"The code on the projector": join_code.lower()})
    inspect(ada, "join")
    ask_to_join(ada, "Ada")
    odd = new_page(f"{system.url}/join/{join_code.replace(' ', '')}", phone=True)
    ask_to_join(odd, ODD_NAME)
    odd.reload()
    button(page, "2 waiting").click()
    expect(dialog(page)).to_contain_text(f"Ticket {ada.locator('#ticket').inner_text()}")
    inspect(page, "admit")
    button(page, "Admit all").click()
    button(dialog(page), "Close").click()

    ada.get_by_role("switch").nth(0).check()
    ada.get_by_role("switch").nth(1).check()
    inspect(ada, "first-consent")
    button(ada, "Claim it").click()
    holds(ada, "A1")
    fill(odd, {"The code on your chair": "WRONG"})
    button(odd, "Claim it").click()
    expect(odd.get_by_text("No chair or headband has this code")).to_be_visible()
    return ada, odd


def settle_a_taken_chair(page, ada, odd, labels):
    fill(odd, {"The code on your chair": labels[0].rpartition("/")[2]})
    button(odd, "Claim it").click()
    expect(odd.get_by_text("have been asked to hand it over")).to_be_visible()
    expect(odd.locator("main")).not_to_contain_text("Ada")
    expect(button(ada, "Hand it over")).to_be_visible()
    inspect(ada, "asked-to-hand-over")
    button(ada, "I am still using it").click()
    button(page, "1 waiting").click()
    expect(dialog(page)).to_contain_text(
        "Asked by a student without a tile, held by Ada, who is still using it"
    )
    dialog(page).get_by_role("button", name="Hand over").click()
    button(dialog(page), "Close").click()
    holds(odd, "A1")
    ada.goto(labels[1])
    holds(ada, "A2")


def test_with_fixed_seating_the_lecturer_hands_over_a_headband(system, new_page):
    lecture = make_class(system, 2)
    first, second = lecture.members
    band = {"name": f"Band {lecture.course_id}", "kind": "headband"}
    band_id = ok(as_role(system, "admin").post("/devices", json=band))["id"]
    page = new_page(lecture.link)
    more(page, "Seating")
    dialog(page).locator("#moved").select_option(label=second.name)
    dialog(page).locator("[name=seat_id]").select_option(label=f"A1 ({first.name})")
    dialog(page).locator("[name=headband_id]").select_option(label=band["name"])
    inspect(page, "move")
    button(page, "Move").click()
    expect(tile(page, first.name)).to_have_attribute("title", re.compile("A2"))
    wearing = "SELECT device_id FROM sittings WHERE student_id = :id AND ended_at IS NULL"
    assert system.value(wearing, id=second.student_id) == band_id
