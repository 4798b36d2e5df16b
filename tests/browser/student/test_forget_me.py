"""Signing out of a student's page."""

from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.pages import button, dialog
from tests.browser.phones import open_settings
from tests.support.campus import make_class


def test_a_student_is_told_even_if_the_socket_closes_before_the_answer_comes(system, new_page):
    phone = open_settings(new_page(personal_link(system, make_class(system).members[0]), phone=True))
    expect(phone.locator("#live")).to_have_attribute("data-link", "live")
    phone.route("**/sign-out", lambda route: route.fetch())  # It reaches the server, and is never answered.
    button(phone, "Forget me on this device").click()
    button(dialog(phone), "Forget me on this device").click()
    expect(phone.get_by_role("heading", name="This device has forgotten you")).to_be_visible(timeout=15_000)
