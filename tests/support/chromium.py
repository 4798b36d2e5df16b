import contextlib
import os
import shutil

from playwright.sync_api import sync_playwright

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextlib.contextmanager
def chromium(*flags):
    """The one named in HIBALIS_CHROMIUM, or on the PATH, or else Playwright's own."""
    path = os.environ.get("HIBALIS_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_OFFLINE, *flags])
        yield browser
        browser.close()
