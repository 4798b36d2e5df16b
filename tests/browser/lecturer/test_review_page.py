"""A lecturer reads a review and replies, and a student finds the reply in their recap."""

import re

from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.pages import button, dialog, go, inspect
from tests.support.taught_lectures import LINE, taught_lecture

JARGON = re.compile(
    r"somnolence|interval|\bmean\b|baseline|drift|95%|points|held the|lost the class", re.IGNORECASE
)


def test_a_review_a_reply_and_the_recap(system, new_page):
    lecture = taught_lecture(system)
    page = new_page(lecture.link)
    page.goto(f"{system.url}/sessions/{lecture.session_id}/review")
    findings = page.get_by_role("region", name="For next week").get_by_role("heading", level=3)
    expect(findings).to_have_text([re.compile(name) for name in ("slide 4", "slide 2", "slides 6 to 7")])
    expect(findings.last).to_be_in_viewport()
    expect(page.locator("#timeline .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#timeline .js-line").first).to_be_visible()
    assert not JARGON.search(page.locator("main").inner_text())

    reply, note = page.get_by_label(f"Your reply to: {LINE}"), page.get_by_label("A note for next week")
    reply.fill("It is <i>odd</i>.")
    button(page, "Reply").first.dblclick()
    expect(button(page, "Change")).to_be_disabled()
    for text in ("First", "", "Begin with\nthe sums"):
        note.fill(text)
        button(page, "Save the note").click()
        expect(button(page, "Save the note")).to_be_disabled()
    inspect(page, "review-slides")
    button(page, "Hide: Too fast").click()
    button(dialog(page), "Hide").click()
    expect(page.get_by_label("Your reply to")).to_have_count(1)
    page.reload()
    expect(reply).to_have_value("It is <i>odd</i>.")
    expect(note).to_have_value("Begin with\nthe sums")
    expect(page.get_by_text("Too fast")).to_have_count(0)
    button(page, "Show again").click()
    expect(button(page, "Hide: Too fast")).to_be_focused()

    findings.first.get_by_role("button").click()
    expect(dialog(page).get_by_role("listitem")).to_have_text(["AThis ✓ right1", "BThat5", "CNeither2"])
    inspect(page, "review-slide")
    button(dialog(page), "Close").click()

    phone = new_page(personal_link(system, lecture.members[0]), phone=True)
    items = phone.locator("#recap-items > li")
    expect(items.get_by_role("heading")).to_have_text([f"Slide {n}: Title {n}" for n in (2, 4, 9)])
    expect(items.first).to_contain_text("It is <i>odd</i>.")
    expect(items.nth(1).locator("[data-right]")).to_have_text("This")
    expect(items.last.get_by_text("You may have dozed")).to_be_visible()
    expect(items.last.get_by_text("your lecturer can also see")).to_be_visible()
    expect(items.first.get_by_text("your lecturer can also see")).to_be_hidden()
    inspect(phone, "recap")
    button(phone, "Open slide 2").click()
    expect(dialog(phone).get_by_role("img", name="Text 2")).to_have_js_property("naturalWidth", 160)

    go(page, "Compare lectures")
    expect(page.get_by_role("article")).to_contain_text("Explain again: slide 4")
    expect(page.get_by_role("table")).to_have_count(0)
    assert not JARGON.search(page.locator("main").inner_text())
