"""A student's page in two tabs."""

from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.phones import open_settings
from tests.support.campus import make_class


def is_a_poll(url):
    """The recap is fetched once, as the page opens."""
    return "/api/" in url and "/student/sessions" not in url


def test_a_second_tab_follows_a_withdrawal_without_polling(system, new_page):
    first = new_page(personal_link(system, make_class(system).members[0]), phone=True)
    second, asked = first.context.new_page(), []
    second.on("request", lambda request: is_a_poll(request.url) and asked.append(request.url))
    second.goto(f"{system.url}/me")
    open_settings(first)
    open_settings(second)
    expect(second.get_by_role("switch", name="Recording")).to_be_checked()

    first.get_by_role("switch", name="Recording").click()
    expect(second.get_by_role("switch", name="Recording")).not_to_be_checked()
    expect(second.get_by_role("button", name="Withdraw in all: recording")).to_be_hidden()
    assert asked == []
