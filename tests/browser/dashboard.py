"""The ways to what the dashboard keeps out of its first view."""

from tests.browser.pages import button, dialog


def more(page, choice):
    button(page, "More").click()
    button(dialog(page), choice).click()


def show_details(page):
    button(page, "Details").click()


def open_measurements(page):
    dialog(page).get_by_text("Details: scores and measurements").click()
