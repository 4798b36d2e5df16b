"""The dashboard on a laptop: everyone in sight, and words that agree with the figures beside them."""

import itertools
import os
import time

import pytest
from playwright.sync_api import expect

from hibalis.core.readings import Reading
from tests.browser.classes import personal_link
from tests.browser.dashboard import more, show_details
from tests.browser.pages import LAPTOP, inspect, tile
from tests.support.campus import make_class
from tests.support.stored_scores import lay_out, store_scores
from tests.support.waiting import until

_BOXES = "nodes => nodes.map((node) => node.getBoundingClientRect().toJSON())"
_IS_LEGIBLE = """() => document.documentElement.scrollHeight <= innerHeight
    && [...document.querySelectorAll(".tile :is(.name, .word)")].every((node) => {
        const [text, tile] = [node, node.closest(".tile")].map((one) => one.getBoundingClientRect());
        const isInside = text.right <= tile.right && text.top >= tile.top && text.bottom <= tile.bottom;
        return isInside && parseFloat(getComputedStyle(node).fontSize) >= 14.5;
    })"""
SCORES = [("drowsy", 30, 88), ("neutral", 50, 83), ("concentrating", 75, 9), ("relaxed", 25, 20)]


def overlap(a, b):
    return (
        a["left"] < b["right"]
        and b["left"] < a["right"]
        and a["top"] < b["bottom"]
        and b["top"] < a["bottom"]
    )


def live_class(system, size, columns):
    """Its readings run on past the present, so that the tiles stay fresh."""
    lecture = make_class(system, size, began_s_ago=100, columns=columns)
    for member, scores in zip(lecture.members[:4], SCORES, strict=True):
        store_scores(lecture, member, [Reading(t, *scores, calibrated=True) for t in range(220)])
    return lecture


@pytest.mark.parametrize(("columns", "unseated"), [(8, 0), (4, 0), (2, 0), (20, 0), (6, 13), (8, 40)])
def test_forty_students_fit_a_laptop(system, new_page, columns, unseated):
    lecture = live_class(system, 40, columns)
    loose = [member.student_id for member in lecture.members[40 - unseated :]]
    system.sql("UPDATE enrolments SET seat_id = NULL WHERE student_id = ANY(:ids)", ids=loose)
    page = new_page(lecture.link)
    page.set_viewport_size(LAPTOP)
    expect(page.get_by_test_id("tile")).to_have_count(40)
    if folder := os.environ.get("HIBALIS_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/forty-{columns}-{unseated}.png")
    until(lambda: page.evaluate(_IS_LEGIBLE), within_s=10, what="all forty can be read without scrolling")
    boxes = page.get_by_test_id("tile").evaluate_all(_BOXES)
    assert not any(itertools.starmap(overlap, itertools.combinations(boxes, 2)))
    if columns in (4, 8) and not unseated:
        assert len({box["left"] for box in boxes}) == columns


def test_the_words_agree_with_what_is_happening(system, new_page):
    lecture = live_class(system, 4, 4)
    system.sql("UPDATE sessions SET simulated = true WHERE id = :id", id=lecture.session_id)
    lay_out(lecture, baseline_s=-200, markers={40: "topic", 41: "quiz", 42: "video", 60: "break", 99: "quiz"})
    waiting = lecture.members[1]
    page, phone = new_page(lecture.link), new_page(personal_link(system, waiting), phone=True)
    expect(tile(page, waiting.name)).to_contain_text("Maybe drowsy")
    expect(tile(page, waiting.name)).to_have_attribute("data-state", "neutral")
    expect(phone.locator("#word")).to_have_text("Maybe drowsy")
    expect(phone.get_by_text("Simulated class")).to_be_visible()
    expect(phone.locator("#past-scores bdi")).to_contain_text("(simulated)")
    show_details(page)
    labels = page.locator("#timeline .annotation")
    expect(labels).to_have_count(4)
    assert not any(itertools.starmap(overlap, itertools.combinations(labels.evaluate_all(_BOXES), 2)))
    inspect(page, "waiting")

    more(page, "Pause")
    expect(page.locator(".tile .word")).to_have_text(["Paused"] * 4)
    expect(page.locator('[data-figure="unknown"]')).to_have_text("–")
    expect(phone.locator("#word")).to_have_text("Paused")
    inspect(page, "paused")


def test_a_page_that_was_busy_does_not_take_that_for_a_lost_connection(system, new_page):
    page = new_page("about:blank")
    page.clock.install()
    page.goto(live_class(system, 4, 4).link)
    show_details(page)
    expect(page.locator("#timeline .main-svg").first).to_be_visible()
    expect(page.get_by_text("Connection lost")).to_be_hidden()
    page.clock.pause_at(time.time() + 60)  # Overdue timers fire before any message is read.
    assert page.get_by_text("Connection lost").is_hidden()
