"""Drives Firefox and WebKit through WebDriver. Playwright can drive only its own builds of them."""

import contextlib
import os
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.common.by import By

from tests.support.waiting import until

_NARROWEST_WINDOW = 500
"""A desktop browser may refuse to be as narrow as a phone."""
_NOT_YET = (
    exceptions.ElementClickInterceptedException,
    exceptions.ElementNotInteractableException,
    exceptions.JavascriptException,
    exceptions.NoSuchElementException,
    exceptions.NoSuchFrameException,
    exceptions.StaleElementReferenceException,
)
# WebDriver can't read the console. So each page, once it has loaded, notes its errors where the next can read them.
_WATCH = """
if (document.readyState !== "complete") return false;
if (!window.isWatched) {
    window.isWatched = true;
    const note = (words) => (sessionStorage.errors = `${sessionStorage.errors ?? ""}${location}: ${words}\\n`);
    addEventListener("error", (event) => note(event.message));
    addEventListener("unhandledrejection", (event) => note(event.reason));
    addEventListener("securitypolicyviolation", (event) => note(`${event.violatedDirective} ${event.blockedURI}`));
}
return true;
"""
_FIND = """
const [selector, words] = arguments;
const within = document.querySelector("dialog:modal") ?? document;
const nameOf = (node) => `${node.getAttribute("aria-label") ?? ""} ${node.textContent}`.replace(/\\s+/g, " ");
return [...within.querySelectorAll(selector)].find((node) => node.checkVisibility() && nameOf(node).includes(words));
"""


def _firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr")
    options.add_argument("-headless")
    return webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver")))


def _webkit():
    return webdriver.WebKitGTK(service=webdriver.WebKitGTKService(shutil.which("WebKitWebDriver")))


ENGINES = {"firefox": _firefox, "webkit": _webkit}


@contextlib.contextmanager
def browser(engine, size):
    """Starts a browser with cookies of its own. A script error or a breach of the CSP fails the test."""
    with ENGINES[engine]() as driver:
        until(lambda: _resize(driver, size), what=f"the window takes the size {size}")
        window = Window(driver, engine)
        try:
            yield window
        except Exception:
            window.picture(f"failed-{size['width']}")
            raise
        errors = driver.execute_script("return sessionStorage.errors")
        assert errors is None, errors


def _resize(driver, size):
    """Returns whether the window has the size yet. WebKit ignores a request that comes as it starts."""
    driver.set_window_rect(0, 0, **size)
    return (
        size["width"] <= driver.execute_script("return innerWidth") <= max(size["width"], _NARROWEST_WINDOW)
    )


class Window:
    """A browser's window, used as a person does. Each step waits until the page allows it."""

    def __init__(self, driver, engine):
        self.driver, self.engine = driver, engine

    def _when_possible(self, step, what):
        def attempt():
            with contextlib.suppress(*_NOT_YET):
                return self.driver.execute_script(_WATCH) and step()

        return until(attempt, what=f"{what}, in {self.engine}")

    def open(self, url):
        self.driver.get(url)

    def switch_to_new_tab(self):
        known = {self.driver.current_window_handle}
        (handle,) = until(lambda: set(self.driver.window_handles) - known, what="a tab opens")
        self.driver.switch_to.window(handle)

    def shows(self, selector, words=""):
        """Returns the first visible element that holds the words, in the open dialog or else on the page."""
        return self._when_possible(lambda: self._find(selector, words), f"{selector} shows {words!r}")

    def _find(self, selector, words):
        return self.driver.execute_script(_FIND, selector, words)

    def reads(self, words):
        """Waits for words that are drawn, not just in the markup."""
        drawn = "return document.body.innerText.includes(arguments[0])"
        self._when_possible(lambda: self.driver.execute_script(drawn, words), f"the page reads {words!r}")

    def holds(self, condition):
        self._when_possible(lambda: self.driver.execute_script(f"return {condition}"), condition)

    def press(self, words, selector="button, a, summary"):
        def click():
            if element := self._find(selector, words):
                self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
                element.click()
            return element

        self._when_possible(click, f"{words!r} can be pressed")

    def type(self, selector, text):
        self.shows(selector).send_keys(text)

    def choose_file(self, path):
        self.shows("label.file-button").find_element(By.TAG_NAME, "input").send_keys(str(path))

    def inspect(self, name):
        """Checks that the page fits its window, and that its pictures are drawn."""
        self.holds("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
        self.holds("[...document.images].every((img) => !img.checkVisibility() || img.naturalWidth)")
        self.picture(name)

    def picture(self, name):
        if folder := os.environ.get("HIBALIS_SCREENSHOTS"):
            self.driver.execute_async_script(
                "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
            )
            self.driver.save_screenshot(Path(folder) / f"{self.engine}-{name}.png")
