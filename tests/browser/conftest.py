import pytest
from playwright.sync_api import expect

from tests.browser.pages import PHONE, WIDE
from tests.support.chromium import NO_GPU, chromium

expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    with chromium(NO_GPU, prefer_shell=True) as running:
        yield running


@pytest.fixture
def new_page(browser):
    """Opens a page with cookies of its own. A script error or a breach of the CSP fails the test."""
    contexts, errors = [], []

    def note(message):
        if "Content Security Policy" in message.text:
            errors.append(message.text)

    def open_page(url, *, phone=False, **options):
        contexts.append(
            browser.new_context(viewport=PHONE if phone else WIDE, reduced_motion="reduce", **options)
        )
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", note)
        page.on("dialog", lambda alert: (errors.append(f"a script said {alert.message}"), alert.dismiss()))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors
