"""Preparing slides and questions, and showing them on the projector."""

from playwright.sync_api import expect

from tests.browser.pages import ODD_NAME, button, dialog, fill, go, inspect, loading, submit
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.pdfs import deck_of
from tests.support.waiting import until

TITLES = ("Sampling", "Aliasing", "The Nyquist rate", "Reconstruction", "A worked example", "Summary")
CHOICES = ["4 kHz", "8 kHz", "16 kHz", "It depends on the phase"]
_DROP = """(area, [name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    area.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(area, name, content):
    area.evaluate(_DROP, [name, list(content)])


def test_a_lecturer_prepares_a_deck_and_starts_with_it(system, new_page):
    lecture = make_class(system)
    lecturer = as_lecturer(lecture)
    ok(lecturer.post(f"/sessions/{lecture.session_id}/end"))
    system.sql("UPDATE sessions SET note = :note WHERE id = :id", note=ODD_NAME, id=lecture.session_id)
    page = new_page(lecture.link)
    page.goto(system.url)
    with loading(page):
        page.get_by_role("link", name="Slides and questions").click()
    drop(page.locator("main"), "Week 1.pptx", b"PK\x03\x04")
    expect(page.get_by_role("alert")).to_contain_text("export it as PDF")
    inspect(page, "slides-empty")
    with loading(page):
        drop(page.locator("main"), "Week 1.pdf", deck_of(*TITLES))

    button(page, "Add a question on slide 2").click()
    fill(dialog(page), {"Question": ODD_NAME, "Choice A": "Yes", "Choice C": "No"})
    dialog(page).get_by_label("B is right").check()
    button(dialog(page), "Save").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("is empty")
    dialog(page).get_by_label("C is right").check()
    inspect(page, "question-editor")
    submit(page, "Save")
    button(page, "Add a question").click()
    dialog(page).get_by_text("Use an earlier question").click()
    dialog(page).get_by_role("button", name=ODD_NAME).click()
    submit(page, "Save")
    questions = ok(lecturer.get(f"/courses/{lecture.course_id}/questions"))["items"]
    assert [(each["text"], each["choices"], each["right"], each["slide"]) for each in questions] == [
        (ODD_NAME, ["Yes", "No"], 1, slide) for slide in (2, None)
    ]
    page.get_by_role("switch", name="Show on students' phones").uncheck()
    until(lambda: not ok(lecturer.get(f"/decks/{questions[0]['deck_id']}"))["on_phones"])
    inspect(page, "slides")

    go(page, "Teach")
    expect(page.get_by_text(ODD_NAME)).to_be_visible()
    chosen = page.get_by_label("Slides for").locator(":checked")
    expect(chosen).to_have_text("Week 1")
    inspect(page, "home-with-deck")
    page.get_by_role("button", name="Start a lecture").click()
    drop(dialog(page).get_by_label("Slides for"), "Week 2.pdf", deck_of("Filters"))
    expect(chosen).to_have_text("Week 2")
    button(dialog(page), "Cancel").click()
    page.get_by_role("button", name="Start a lecture").click()
    inspect(page, "start-with-deck")
    submit(page, "Start")
    session_id = ok(lecturer.get("/sessions"))["items"][0]["id"]
    assert ok(lecturer.get(f"/sessions/{session_id}/now"))["stage"]["slide"]["title"] == "Filters"


def test_the_projector_turns_slides_and_shows_a_question(system, new_page):
    lecture = make_class(system, 6, purposes=())
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    deck_id = ok(lecturer.post(f"/courses/{lecture.course_id}/decks", files={"file": deck_of(*TITLES)}))["id"]
    ok(lecturer.put(f"{address}/slide", json={"deck_id": deck_id, "number": 1}))
    page = new_page(lecture.link)
    page.goto(f"{system.url}{address}/projector")
    figures = page.locator("#figures")

    def shows(number):
        expect(page.get_by_alt_text(f"What {TITLES[number - 1]} means")).to_be_visible()
        until(lambda: ok(lecturer.get(f"{address}/now"))["stage"]["slide"]["number"] == number)

    shows(1)
    expect(figures).to_be_hidden()
    inspect(page, "projector-first-slide")
    for key in ("ArrowLeft", "PageDown", "ArrowRight", "Space", "PageDown", "PageUp"):
        page.keyboard.press(key)
    shows(4)
    page.reload()
    shows(4)
    page.keyboard.press(".")
    expect(page.locator("#blank")).to_be_visible()
    page.keyboard.press("PageDown")
    expect(page.locator("#blank")).to_be_hidden()

    page.route("**/slide", lambda route: route.abort(), times=1)
    page.keyboard.type("2\n")
    shows(2)
    ok(lecturer.put(f"{address}/slide", json={"deck_id": deck_id, "number": 3}))
    shows(3)
    button(page, "Class figures").click()
    expect(figures).to_be_visible()
    inspect(page, "projector-figures")
    button(page, "Class figures").click()

    text = "A signal reaches 4 kHz. How fast must it be sampled?"
    question = ok(lecturer.post(f"{address}/questions", json={"text": text, "choices": CHOICES, "right": 1}))
    for member, choice in zip(lecture.members, (1, 1, 0, 1, 2, 0), strict=True):
        student = as_student(system, member)
        ok(student.put(f"/student/questions/{question['id']}", json={"choice": choice}))
        ok(student.post("/student/lost", json={"text": "A private line"}))
    expect(page.get_by_text("6 answers")).to_be_visible()
    expect(page.locator(".tally, .right")).to_have_count(0)
    inspect(page, "projector-question")
    page.keyboard.press("r")
    expect(page.locator(".right .tally")).to_have_text("50% 3")
    assert "A private line" not in page.content()
    inspect(page, "projector-result")

    ok(lecturer.delete(f"{address}/slide"))
    expect(page.locator("#stage")).to_be_hidden()
    expect(figures).to_be_visible()
    ok(lecturer.post(f"{address}/questions", json={"text": text, "choices": CHOICES}))
    expect(page.get_by_role("heading", name=text)).to_be_visible()
    inspect(page, "projector-question-alone")
