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
NO_GPU = "--disable-gpu"
"""Draws directly on the CPU, which is cheaper than emulating a graphics card on it."""


@contextlib.contextmanager
def chromium(*flags, prefer_shell=False):
    """Starts the Chromium that is named in HIBALIS_CHROMIUM, or is on the PATH, or else Playwright's own.

    The headless shell has the same engine and takes less than half the CPU time, but has no Web Bluetooth.
    """
    names = (["chromium-headless-shell"] if prefer_shell else []) + ["chromium", "google-chrome"]
    path = os.environ.get("HIBALIS_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    channel = None if path or prefer_shell else "chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, channel=channel, args=[*_OFFLINE, *flags])
        yield browser
        browser.close()
