"""Turning slides and asking from the dashboard, and how little its first view holds."""

import re

from playwright.sync_api import expect

from hibalis.store.lectures.questions import MOST_CHOICES
from tests.browser.dashboard import show_details
from tests.browser.lecturer.test_dashboard import live_class
from tests.browser.pages import LAPTOP, button, dialog, inspect
from tests.server.api.lecturer.test_presenting import Hall
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.slides import make_deck
from tests.support.waiting import until

_JARGON = re.compile(r"concentrat|somnolence|baseline|interval|95%|EEG|theta|calibrat", re.IGNORECASE)
_ALL_IN_VIEW = """[...document.querySelectorAll(".tile")]
    .every((tile) => tile.getBoundingClientRect().bottom <= innerHeight)"""
_EFFORTS = [
    (26, 20, False, "26 of 60 show mental effort, 20 more may show it"),
    (26, 0, False, "26 of 60 show mental effort"),
    (0, 20, False, "20 of 60 may show mental effort"),
    (0, 0, False, "Nobody shows mental effort"),
    (27, 18, True, "At least 45 of 60 show mental effort, or may show it"),
    (0, 0, True, "Fewer than three show mental effort"),
]
_EFFORT_SHOWN = """async ([sure, maybe, rounded_down]) => {
    const main = document.querySelector('script[src$="dashboard/main.js"]').src;
    const { showClassBar } = await import(new URL("class_bar.js", main));
    const states = { concentrating: sure + maybe, neutral: 60 - sure - maybe, relaxed: 0, drowsy: 0 };
    showClassBar({
        figures: { counted: 60, unknown: 0, states, less_sure: { concentrating: maybe }, rounded_down },
        session: { status: "running", measures: ["concentration"] },
        stage: {},
    });
    const effort = (tag) => [...document.querySelectorAll(
        `#class-bar ${tag}:is([data-tone="concentrating"], [data-tone="maybe_effort"])`)];
    const words = effort("span").map((node) => node.textContent).join(", ");
    return [words, ...effort("i").map((node) => Number(node.style.flexGrow))];
}"""


def _check_first_view(page):
    until(lambda: page.evaluate(_ALL_IN_VIEW), within_s=10)
    assert page.locator("main :is(button, a, input, select):not(.tile):visible").count() <= 10
    words = re.sub(r"Room \w+", "", page.locator("main").inner_text())
    assert len(re.findall(r"\d+", words)) <= 14
    assert not _JARGON.search(words)


def test_sixty_students_come_with_few_controls_few_numbers_and_plain_words(system, new_page):
    lecture = live_class(system, 60, 10)
    system.sql(
        "UPDATE students SET name = 'Pupil' WHERE id = ANY(:ids)", ids=[m.student_id for m in lecture.members]
    )
    system.sql("UPDATE courses SET name = 'Signals' WHERE id = :id", id=lecture.course_id)
    slide = {"deck_id": make_deck(lecture), "number": 2}
    system.sql("UPDATE sessions SET planned_end_at = now() + '1 hour' WHERE id = :id", id=lecture.session_id)
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    ok(lecturer.put(f"{address}/slide", json=slide))
    students = [as_student(system, member) for member in lecture.members[:6]]
    for student in students:
        ok(student.post("/student/lost", json={"text": "Why?"}))
    page = new_page(lecture.link)
    page.set_viewport_size(LAPTOP)
    expect(page.locator("#sentence")).to_have_text("6 say they are lost on this slide.")
    expect(page.locator("#class-words")).to_contain_text(re.compile("mental effort.*neutral.*relaxed"))
    _check_first_view(page)
    for sure, maybe, is_rounded, words in _EFFORTS:
        assert page.evaluate(_EFFORT_SHOWN, [sure, maybe, is_rounded]) == [words, sure, maybe]

    question = {"text": "Why?", "choices": list("uvwxyz"[:MOST_CHOICES]), "right": 0}
    question_id = ok(lecturer.post(f"{address}/questions", json=question))["id"]
    for number, student in enumerate(students):
        ok(student.put(f"/student/questions/{question_id}", json={"choice": number % MOST_CHOICES}))
    ok(lecturer.post(f"{address}/questions/{question_id}/close"))
    expect(page.locator(".answer-bar")).to_have_count(MOST_CHOICES)
    _check_first_view(page)

    show_details(page)
    page.reload()
    expect(page.locator("#figures")).to_be_visible()


def test_a_hall_of_three_hundred_fits_a_laptop(system, new_page):
    page = new_page(make_class(system, 300, columns=22).link)
    page.set_viewport_size(LAPTOP)
    expect(page.get_by_test_id("tile")).to_have_count(300)
    until(lambda: page.evaluate(_ALL_IN_VIEW), within_s=10)


def test_a_lecturer_turns_asks_closes_and_hides_a_line(system, new_page):
    hall = Hall(system)
    ok(hall.turn(1))
    page = new_page(hall.lecture.link)
    second_tab = page.context.new_page()
    second_tab.goto(page.url)
    expect(page.locator("#sentence")).to_have_text("Carry on.")
    for key in ("ArrowRight", "PageDown", "PageDown"):
        page.keyboard.press(key)
    expect(second_tab.locator("#slide-number")).to_have_text("Slide 3 of 3")
    page.keyboard.press("PageUp")
    expect(second_tab.locator("#slide-number")).to_have_text("Slide 2 of 3")

    for student, line in zip(hall.students, ("<b>Why</b> zero?", "Rude words"), strict=False):
        ok(student.post("/student/lost", json={"text": line}))
    button(page, "All their words").click()
    button(page, "Hide: Rude words").click()
    expect(second_tab.locator("#latest-line")).to_have_text("<b>Why</b> zero?")
    button(dialog(page), "Close").click()

    button(page, "Ask a question").click()
    page.get_by_text("Write a question").click()
    page.get_by_label("Choice A").fill("Yes")
    button(page, "Ask it").click()
    expect(dialog(page)).to_contain_text("at least two choices")
    page.get_by_label("Choice C").fill("No")
    page.get_by_label("C is right").check()
    inspect(page, "own-question")
    button(page, "Ask it").dblclick()
    expect(page.locator("#sentence")).to_have_text("The question is on the phones.")
    ((question_id,),) = system.sql(
        "SELECT id FROM check_ins WHERE session_id = :id", id=hall.lecture.session_id
    )
    hall.answer(question_id, [1, 1, 1, 1, 0])
    expect(page.locator("#sentence")).to_have_text("5 have answered.")
    button(page, "Close the question").click()
    expect(second_tab.locator("#sentence")).to_have_text("80% answered right.")
    expect(page.locator(".answer-bar[data-right]")).to_have_css("--share", "80%")
    inspect(page, "result")
