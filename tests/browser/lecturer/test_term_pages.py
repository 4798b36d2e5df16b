"""A lecturer looks back over a term, and mends a session's markers."""

import pytest
from playwright.sync_api import expect

from tests.browser.pages import ODD_NAME, PHONE, button, dialog, fill, go, inspect, loading, open_details, row
from tests.support.terms import make_term
from tests.support.waiting import until


def middle(target):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_term_and_its_markers(system, new_page):
    *_, last = make_term(system, 4)
    system.sql("UPDATE sessions SET simulated = true WHERE course_id = :id", id=last.course_id)
    system.sql("UPDATE sessions SET title = :title WHERE id = :id", title=ODD_NAME, id=last.session_id)
    page = new_page(last.link, has_touch=True)
    page.goto(system.url)
    with loading(page):
        page.get_by_role("link", name="Compare lectures").click()
    expect(page.get_by_text("Quizzes came with more mental effort")).to_be_visible()
    expect(page.get_by_text("Mental effort tends to be lower from minute 20")).to_be_visible()
    expect(page.get_by_text("Drowsiness tends to be higher from minute 10")).to_be_visible()
    expect(page.get_by_text("Simulated class")).to_be_visible()
    open_details(page)
    expect(page.locator("#fade .point")).to_have_count(6)
    inspect(page, "term")
    with loading(page):
        page.get_by_role("article").last.get_by_role("link").click()

    def stored_s(label):
        query = """SELECT extract(epoch FROM at - started_at)::float8 FROM markers
            JOIN sessions ON sessions.id = session_id WHERE session_id = :id AND label = :label"""
        return system.value(query, id=last.session_id, label=label)

    track = page.get_by_role("group", name="Sections")
    open_details(page)
    expect(track.get_by_role("slider")).to_have_count(4)
    expect(page.locator("#marker-key")).to_contain_text("Q = quiz")
    expect(page.locator("#timeline .ytick")).to_contain_text(["low", "high"])
    track.click(position={"x": 200, "y": 10})
    expect(dialog(page)).to_contain_text("leave out students who have no tile")
    button(dialog(page), "Cancel").click()
    button(page, "Add a section").click()
    fill(dialog(page), {"Name": "Proof", "Minutes": "25"})
    inspect(page, "marker")
    button(dialog(page), "Save").click()
    expect(row(page, "Proof")).to_be_visible()
    assert stored_s("Proof") == pytest.approx(1500, abs=0.01)

    handle = page.get_by_role("slider", name="Proof")
    handle.press("ArrowRight")
    handle.press("PageUp")
    until(lambda: round(stored_s("Proof")) == 1570)
    expect(handle).to_be_focused()
    x, y = middle(handle)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + track.bounding_box()["width"] / 4, y, steps=4)
    page.mouse.up()
    until(lambda: abs(stored_s("Proof") - 2170) < 5)
    expect(page.locator("#parts tr").last).to_contain_text("Proof")
    inspect(page, "review-markers")

    page.set_viewport_size(PHONE)
    x, y = middle(handle)
    finger, far = page.context.new_cdp_session(page), x - track.bounding_box()["width"] * 0.7
    for kind, points in (
        ("touchStart", [x]),
        ("touchMove", [x - 20]),
        ("touchMove", [far]),
        ("touchEnd", []),
    ):
        finger.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": p, "y": y} for p in points]}
        )
    until(lambda: abs(stored_s("Proof") - 490) < 20)
    handle.press("Enter")
    fill(dialog(page), {"Name": "Lemma"})
    page.keyboard.press("Enter")
    expect(page.get_by_role("slider", name="Lemma")).to_be_focused()
    go(page, "Compare lectures")
    expect(page.get_by_role("article")).to_have_count(4)
