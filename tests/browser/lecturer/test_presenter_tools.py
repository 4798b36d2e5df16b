"""Teaching with one's back to the laptop."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.browser.classes import Midway, personal_link
from tests.browser.dashboard import more
from tests.browser.pages import button, dialog, inspect, submit, tile
from tests.support.campus import make_class
from tests.support.devices import ingesting


def test_a_lecture_from_the_phone(system, new_page):
    lecture = make_class(system, 2)
    member = lecture.members[0]
    board, student = new_page(lecture.link), new_page(personal_link(system, member), phone=True)
    tile(board, member.name).click()
    button(board, "Send nudge").click()
    expect(board.get_by_text("not seen yet")).to_be_visible()
    button(student, "OK").click()
    expect(board.locator("#nudge-status")).to_contain_text(": seen.")
    button(dialog(board), "Close").click()

    more(board, "Phone remote")
    button(board, "Show a new code").click()
    expect(dialog(board).get_by_role("img")).to_be_visible()
    inspect(board, "remote-code")
    phone = new_page(board.locator("#remote pre").inner_text(), phone=True)
    button(phone, "Use this phone as the remote").click()
    expect(board.get_by_text("A phone is connected")).to_be_visible()
    button(dialog(board), "Close").click()
    button(phone, "Quiz").click()
    expect(phone.get_by_text("New section: Quiz")).to_be_visible()

    button(phone, "Ask").click()
    phone.get_by_role("button", name="How focused are you?").click()
    projector = board.context.new_page()
    projector.goto(f"{system.url}/sessions/{lecture.session_id}/projector")
    expect(projector.get_by_role("timer")).to_have_text(re.compile(r"[23]:\d\d"))
    inspect(projector, "announcement")
    projector.close()
    button(phone, "Close the question").click()
    button(phone, "Go on").click()

    more(board, "Plan the end")
    board.get_by_label("End by itself at").fill(f"{datetime.now().astimezone() + timedelta(minutes=4):%H:%M}")
    button(dialog(board), "Save").click()
    expect(board.locator("#ending")).to_contain_text("ends by itself in")
    expect(phone.get_by_text("ends by itself in")).to_be_visible()
    inspect(board, "ending")
    inspect(phone, "remote")
    button(phone, "10 more minutes").click()
    expect(board.locator("#ending")).to_be_hidden()

    button(phone, "Pause").click()
    expect(button(board, "Resume recording")).to_be_visible()
    button(phone, "End").click()
    button(dialog(phone), "End").click()
    expect(phone.get_by_text("The lecture has ended.")).to_be_visible()
    phone.reload()
    expect(phone.get_by_role("heading")).to_have_text("The lecture has ended.")


def test_the_glance_floats_or_opens_a_window_and_names_nobody(system, new_page, tmp_path):
    lecture = make_class(system, 5)
    sensors = {member.token: Midway("rests", model="headband1") for member in lecture.members}
    with ingesting(system.url, tmp_path, sensors):
        board = new_page(lecture.link)
        expect(board.get_by_test_id("tile")).to_have_count(5)
        more(board, "Small window")
        floating = "documentPictureInPicture.window?.document.body.innerText"
        board.wait_for_function(f"() => {floating}?.includes('Carry on')", timeout=60_000)
        assert "Pupil" not in board.evaluate(floating)

        board.evaluate("documentPictureInPicture.window.close(); delete window.documentPictureInPicture")
        with board.context.expect_page(lambda opened: opened.url.endswith("/glance")) as opening:
            more(board, "Small window")
        glance = opening.value
        glance.set_viewport_size({"width": 400, "height": 170})
        expect(
            glance.locator('[data-part="sentence"]').filter(has_text=re.compile("Carry on|quiet minute"))
        ).to_be_visible()
        expect(glance.locator('[data-part="drowsy"]')).to_have_text(re.compile(r"^[A-Za-z ]+$"))
        inspect(glance, "glance")


def test_the_next_lecturer_frees_the_room(system, new_page):
    forgotten, following = make_class(system, began_s_ago=7200), make_class(system)
    room = system.value("SELECT name FROM rooms WHERE id = :id", id=forgotten.room_id)
    page = new_page(following.link)
    page.goto(system.url)
    inspect(page, "forgotten")
    button(page.locator(".notice", has_text=room), "Free the room").click()
    submit(page, "Free the room")
    assert system.value("SELECT ended_at FROM sessions WHERE id = :id", id=forgotten.session_id)
