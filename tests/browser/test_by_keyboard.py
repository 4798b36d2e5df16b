"""A lecturer and a student go through a lecture by keyboard alone, at 200% zoom."""

from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.keyboard import ZOOMED, press, type_into
from tests.browser.pages import button, dialog
from tests.server.api.lecturer.test_presenting import Hall
from tests.support.clients import ok
from tests.support.waiting import until


def test_from_consent_to_a_shown_answer_the_focus_is_never_lost(system, new_page):
    hall = Hall(system)
    ok(hall.turn(1))
    board, phone = new_page(hall.lecture.link), new_page(personal_link(system, hall.lecture.members[0]))
    for page in (board, phone):
        page.set_viewport_size(ZOOMED)

    press(phone.get_by_role("switch", name="Recording"), "Space")
    expect(phone.get_by_text("Saved.")).to_be_visible()
    press(button(phone, "Continue with these choices"))
    press(button(phone, "I'm lost"))
    type_into(phone.get_by_label("What is unclear"), "Why zero?\n")

    expect(board.locator("#sentence")).to_be_in_viewport()
    expect(board.get_by_role("img", name="Lost so far: 1 in minute")).to_be_visible()
    press(button(board, "All their words"))
    press(button(board, "Hide: Why zero?"))
    expect(button(board, "Show again")).to_be_focused()
    expect(board.get_by_text("Why zero?")).to_have_count(0)
    board.keyboard.press("Enter")
    expect(button(board, "Hide: Why zero?")).to_be_focused()
    board.keyboard.press("Escape")

    board.keyboard.press("a")
    press(button(phone, "B"))
    expect(board.locator("#sentence")).to_have_text("1 has answered.")
    expect(board.locator("#sentence")).to_have_attribute("aria-live", "off")
    press(button(board, "Close the question"))
    expect(phone.get_by_text("This question has closed.")).to_be_focused()
    press(button(board, "Go on"))
    expect(board.get_by_text("Carry on.")).to_be_focused()


def test_a_clickers_b_can_be_taken_back_and_letters_can_be_switched_off(system, new_page):
    hall = Hall(system)
    board = new_page(hall.lecture.link)

    def kinds():
        return [marker["kind"] for marker in ok(hall.lecturer.get(f"{hall.address}/markers"))["items"]]

    expect(board.locator("#sentence")).to_have_text("Carry on.")
    board.keyboard.press("b")
    expect(board.get_by_text("Press B again to take it back")).to_be_visible()
    board.keyboard.press("b")
    expect(board.get_by_text("The break was taken back.")).to_be_visible()
    assert kinds() == []

    press(button(board, "More"))
    press(board.get_by_label("Use single letters as keys"), "Space")
    board.reload()
    expect(board.locator("#sentence")).to_have_text("Carry on.")
    board.keyboard.press("q")
    press(button(board, "More"))
    press(button(dialog(board), "Sensors"))
    board.keyboard.press("Escape")
    expect(button(board, "More")).to_be_focused()
    board.keyboard.press("Enter")
    press(button(dialog(board), "Video"))
    assert until(kinds) == ["video"]
