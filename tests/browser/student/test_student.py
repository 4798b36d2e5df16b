"""A student with a phone, from the personal link to erasure."""

import zipfile

from playwright.sync_api import expect

from tests.browser.classes import Midway, personal_link, rename
from tests.browser.dashboard import show_details
from tests.browser.pages import NUMBER, ODD_NAME, button, dialog, fact, inspect, loading, submit, tile
from tests.browser.phones import open_settings
from tests.support.campus import make_class
from tests.support.devices import ingesting
from tests.support.waiting import until


def test_from_the_link_to_erasure(system, new_page, tmp_path):
    lecture = make_class(system, purposes=())
    (student,) = lecture.members
    rename(system, student, ODD_NAME)
    own = {"id": student.student_id}
    board = new_page(lecture.link)
    expect(board.get_by_text("Nobody has a tile yet")).to_be_visible()
    inspect(board, "dashboard-empty")
    phone = new_page(personal_link(system, student), phone=True, has_touch=True)
    assert phone.url == f"{system.url}/me"
    expect(phone.get_by_role("switch", checked=False)).to_have_count(3)
    expect(phone.get_by_text("You have not agreed to recording")).to_be_visible()
    inspect(phone, "student-new")

    def switch(name):
        return phone.get_by_role("switch", name=name, exact=True)

    with ingesting(system.url, tmp_path, {student.token: Midway("concentrates")}):
        for name in ("Recording", "A tile with my name", "Research use"):
            switch(name).tap()
        given = "SELECT count(*) FROM consents WHERE student_id = :id AND withdrawn_at IS NULL"
        until(lambda: system.value(given, **own) == 3)
        expect(fact(phone, "Mental effort")).to_have_text(NUMBER)

        tile(board, ODD_NAME).click()
        button(board, "Send nudge").click()
        button(board, "Close").click()
        button(board, "Ask").click()
        board.get_by_role("button", name="How focused are you?").click()
        # The phone was left scrolled down to the switches.
        expect(phone.get_by_text("Still with us?")).to_be_in_viewport()
        expect(button(phone, "6")).to_be_in_viewport()
        inspect(phone, "student-asked")
        button(phone, "OK").tap()
        button(phone, "6").tap()
        expect(phone.get_by_text("Thank you")).to_be_visible()
        assert system.value("SELECT level FROM ratings WHERE student_id = :id", **own) == 6

        until(lambda: system.sql("SELECT 1 FROM summaries WHERE student_id = :id AND scored > 0", **own))
        phone.reload()
        expect(fact(phone, "Mental effort")).to_have_text(NUMBER)
        expect(phone.get_by_text("Still with us?")).to_be_hidden()
        phone.get_by_text("What your sensor showed").tap()
        expect(phone.locator("#history-plot .scatterlayer .trace")).to_have_count(2)
        inspect(phone, "student-history")
        open_settings(phone)
        with phone.expect_download() as download:
            button(phone, "Download everything").tap()
        with zipfile.ZipFile(download.value.path()) as archive:
            assert archive.namelist()

        expect(phone.locator("#who-sees")).to_contain_text("sees your state, with your name")
        phone.locator("#settings > summary").tap()
        button(phone, "Choose who sees it").tap()
        expect(switch("A tile with my name")).to_be_focused()
        expect(switch("A tile with my name")).to_be_in_viewport()
        switch("A tile with my name").tap()
        expect(phone.locator("#who-sees")).to_contain_text("only as part of the class's figures")
        expect(board.get_by_test_id("tile")).to_have_count(0)
        show_details(board)
        expect(board.get_by_text("so that nobody can be singled out")).to_be_visible()
        assert "محمد" not in board.locator("body").inner_text()
        switch("Recording").tap()
        expect(phone.get_by_text("You have not agreed to recording")).to_be_visible()

        button(phone, "Erase everything").tap()
        expect(dialog(phone)).to_contain_text("can't be undone")
        submit(phone, "Erase everything")
        expect(phone.get_by_text("Your data are erased")).to_be_visible()
    expect(phone.get_by_role("switch", checked=False)).to_have_count(3)
    assert (lecture.readings(student), lecture.stored_samples(student)) == ([], 0)
    assert system.sql("SELECT * FROM ratings WHERE student_id = :id", **own) == []

    open_settings(phone)
    with loading(phone):
        button(phone, "Forget me on this device").tap()
        button(dialog(phone), "Forget me on this device").tap()
    expect(phone.get_by_role("switch")).to_have_count(0)
    expect(phone.get_by_role("heading", name="This device has forgotten you")).to_be_visible()
