"""Using a page as a person does, and what must hold on every page."""

import contextlib
import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.support.waiting import until

ODD_NAME = '<img src=x onerror=alert(1)> "محمد" 李'
NUMBER = re.compile(r"^\d")
WIDE, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
LAPTOP = {"width": 1366, "height": 768}

_AXE = Path(__file__).with_name("axe_violations.js").read_text()
_KINDS_OF_ELEMENT = """[...(document.querySelector("dialog:modal") ?? document.body).querySelectorAll("*")]
    .filter((node) => node.checkVisibility())
    .map((node) => [node.closest("[id]")?.id, node.tagName, node.classList, node.role, node.dataset.state].join())"""
_FITS = """[document.documentElement, ...document.querySelectorAll("dialog[open]")]
    .every((node) => node.scrollWidth <= node.clientWidth)"""
_audited = set()
"""What axe has passed in this process. It is slow, so it runs only where a page shows something new."""


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def dialog(page):
    return page.get_by_role("dialog")


def row(within, text):
    return within.get_by_role("row").filter(has_text=text)


def tile(page, name):
    return page.get_by_test_id("tile").filter(has_text=name)


def fact(within, name):
    return within.locator("dt", has_text=name).locator("+ dd")


def fill(within, values):
    for label, value in values.items():
        within.get_by_label(re.compile(rf"^\s*{label}")).fill(value)


@contextlib.contextmanager
def loading(page):
    """Until the next page has run its scripts."""
    with page.expect_event("load"):
        yield


def submit(page, name):
    with loading(page):
        button(dialog(page), name).click()


def go(page, name):
    with loading(page):
        page.get_by_role("link", name=name, exact=True).click()


def inspect(page, name):
    """Checks that a page is accessible in light and dark, fits a phone, and has taken no name for markup.

    With HIBALIS_SCREENSHOTS set to a folder, it leaves pictures there.
    """

    def picture(kind):
        if folder := os.environ.get("HIBALIS_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{kind}.png", full_page=not dialog(page).count())

    def audit(options):
        if unaudited:
            expect(page.locator('[data-link="lost"]')).to_have_count(0)
            if not page.evaluate("'axe' in window"):
                page.evaluate(AXE_SCRIPT)
            assert page.evaluate(_AXE, options) == [], name

    size, unaudited = page.viewport_size, _elements_on(page) - _audited
    audit({})
    picture("light")
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size(PHONE)
    until(lambda: page.evaluate(_FITS), within_s=10, what=f"{name} fits a phone")
    audit({"runOnly": ["color-contrast", "scrollable-region-focusable"]})
    picture("dark")
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(size)
    expect(page.locator('img[src="x"]')).to_have_count(0)
    _audited.update(unaudited)


def _elements_on(page):
    """Returns the kinds of element that the open dialog shows, or else the page, each with the page's route."""
    route = re.sub(r"\d+", "N", urlsplit(page.url).path)
    return {(route, kind) for kind in page.evaluate(_KINDS_OF_ELEMENT)}


def open_details(page):
    """Unfolds the figures of a review or a term."""
    page.locator("#details > summary").click()
