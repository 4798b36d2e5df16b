"""A fresh baseline is offered, and one student can take one alone."""

from playwright.sync_api import expect

from tests.browser.classes import Midway, personal_link
from tests.browser.dashboard import show_details
from tests.browser.pages import button, inspect, row, tile
from tests.support.campus import make_class
from tests.support.devices import ingesting


def test_one_student_takes_a_baseline_alone(system, new_page, tmp_path):
    lecture = make_class(system, 2)
    first, second = lecture.members
    with ingesting(
        system.url, tmp_path, {member.token: Midway("rests", model="headband1") for member in lecture.members}
    ):
        page, phone = new_page(lecture.link), new_page(personal_link(system, first), phone=True)
        show_details(page)
        offer = button(page, f"No quiet minute yet for {first.name}, {second.name}. Take one now?")
        expect(offer).to_be_visible()
        inspect(page, "baseline-offer")
        inspect(phone, "baseline-phone")
        button(phone, "Take a quiet minute").click()
        expect(phone.locator("#instruction")).to_contain_text("A quiet minute: sit still")
        offer.click()
        expect(row(page, second.name)).to_contain_text("none yet")
        button(page, "Show the class").click()

        tile(page, second.name).click()
        button(page, "Give them a quiet minute").click()
        expect(page.get_by_text("Their quiet minute starts in 5 s")).to_be_visible()
        inspect(page, "baseline-detail")
        expect(page.get_by_text("A quiet minute: sit still")).to_have_count(0)
        expect(page.get_by_text("No quiet minute yet for")).to_have_count(0, timeout=60_000)
        expect(phone.get_by_text("This compares you now with earlier")).to_be_visible()
        expect(button(phone, "Take a quiet minute")).to_have_count(0)
        phone.locator("#own-scores summary").click()
        expect(button(phone, "Repeat the quiet minute")).to_be_visible()
        inspect(phone, "baseline-taken")
