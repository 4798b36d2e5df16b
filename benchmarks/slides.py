"""How long a deck takes to be ready, and a turn to show: python -m benchmarks.slides

The deck has 100 slides of text. A turn is timed in the projector's page, until the frame that has the new slide: from
a key on that page, and from the request that a dashboard or a remote sends.
"""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page

from tests.support.campus import Class, make_class
from tests.support.chromium import chromium
from tests.support.clients import as_lecturer, ok
from tests.support.pdfs import deck_of
from tests.support.system import System

from .measuring import machine, row

SLIDES, TURNS = 100, 10
_TIME_A_TURN = """async ([number, request]) => {
    const frame = () => new Promise(requestAnimationFrame);
    await new Promise((resolve) => setTimeout(resolve, 500)); // The lecturer talks.
    const { api } = await import("/static/js/lib/api.js");
    const began = performance.now();
    if (request) api("PUT", request.url, { deck_id: request.deck_id, number });
    else document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown", bubbles: true }));
    while (!document.querySelector(`#slide img[src*="/slides/${number}?"]`)) await frame();
    await frame();
    return performance.now() - began;
}"""


def time_deck(lecture: Class) -> int:
    """Returns the deck's id."""
    pdf, began = deck_of(*(f"Topic {number}" for number in range(SLIDES))), time.monotonic()
    deck = (
        as_lecturer(lecture)
        .post(f"/courses/{lecture.course_id}/decks", files={"file": pdf})
        .raise_for_status()
        .json()
    )
    row(f"{SLIDES} slides are ready", f"{time.monotonic() - began:.1f} s")
    return deck["id"]


def time_turns(lecture: Class, deck_id: int, page: Page) -> None:
    address = f"/sessions/{lecture.session_id}"
    ok(as_lecturer(lecture).put(f"{address}/slide", json={"deck_id": deck_id, "number": 1}))
    page.goto(lecture.link)
    page.goto(f"{lecture.system.url}{address}/projector")  # pyright: ignore[reportAttributeAccessIssue]
    page.locator("#slide img").wait_for()
    numbers = iter(range(2, SLIDES))
    from_elsewhere = {"url": f"/api/v1{address}/slide", "deck_id": deck_id}
    for title, request in (("a key", None), ("the dashboard or the remote", from_elsewhere)):
        times_ms = [page.evaluate(_TIME_A_TURN, [next(numbers), request]) for _ in range(TURNS)]
        row(
            f"A turn by {title}",
            f"median {statistics.median(times_ms):.0f} ms, at most {max(times_ms):.0f} ms",
        )


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    row("measure", "figure", is_header=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        System(Path(folder) / "data") as system,
        chromium() as browser,
    ):
        lecture = make_class(system)
        time_turns(lecture, time_deck(lecture), browser.new_page(viewport={"width": 1920, "height": 1080}))


if __name__ == "__main__":
    main()
