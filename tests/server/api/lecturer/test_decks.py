"""Uploading decks, who may see their pictures, and prepared questions."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, client, ok, secret_for
from tests.support.pdfs import deck_of
from tests.support.slides import make_deck

QUESTION = {"text": "Why?", "choices": ["Because", "No", "Maybe"], "right": 2}


@pytest.fixture
def lecture(system):
    return make_class(system, 1, purposes=())


def upload(lecture, pdf, name="Week 1.PDF", **headers):
    address = f"/courses/{lecture.course_id}/decks"
    return as_lecturer(lecture).post(address, files={"file": (name, pdf)}, headers=headers)


def listed(lecture, what):
    return ok(as_lecturer(lecture).get(f"/courses/{lecture.course_id}/{what}"))["items"]


def test_the_same_file_twice_is_one_deck(lecture):
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: ok(upload(lecture, deck_of("One", "Two"))), range(2))
    assert first == second
    assert [(deck["title"], deck["slide_count"]) for deck in listed(lecture, "decks")] == [("Week 1", 2)]
    slides = ok(as_lecturer(lecture).get(f"/decks/{first['id']}"))["slides"]
    assert [(slide["number"], slide["title"]) for slide in slides] == [(1, "One"), (2, "Two")]


def test_progress_comes_a_line_a_slide_and_a_refusal_stores_nothing(lecture):
    refused = upload(lecture, b"PK\x03\x04", "a.pptx", accept="application/x-ndjson")
    assert (refused.status_code, listed(lecture, "decks")) == (422, [])
    assert "export it as PDF" in refused.json()["fields"]["file"]
    answer = upload(lecture, deck_of("One", "Two"), accept="application/x-ndjson")
    *progress, deck = map(json.loads, answer.text.splitlines())
    assert progress == [{"drawn": 1, "slide_count": 2}, {"drawn": 2, "slide_count": 2}]
    assert listed(lecture, "decks") == [deck]


def test_a_student_gets_only_the_slides_that_were_shown(system, lecture):
    lecturer, student = as_lecturer(lecture), as_student(system, lecture.members[0])
    deck_id, unshown_id = make_deck(lecture), make_deck(lecture)

    def statuses():
        return [student.get(f"/decks/{deck_id}/slides/{n}?size=phone").status_code for n in (1, 2, 9)]

    assert statuses() == [404, 404, 404]
    ok(lecturer.put(f"/sessions/{lecture.session_id}/slide", json={"deck_id": deck_id, "number": 2}))
    assert statuses() == [404, 200, 404]
    assert student.get(f"/decks/{deck_id}/slides/2").headers["cache-control"].startswith("private")

    for removed in (deck_id, unshown_id):
        ok(lecturer.delete(f"/decks/{removed}"))
    assert (listed(lecture, "decks"), statuses()) == ([], [404, 200, 404])
    assert lecturer.get(f"/decks/{unshown_id}").status_code == 404
    ok(lecturer.patch(f"/decks/{deck_id}", json={"on_phones": False}))
    assert statuses() == [404, 404, 404]


def test_a_new_version_of_a_deck_keeps_its_questions(lecture):
    lecturer = as_lecturer(lecture)

    def places():
        return [(each["deck_id"], each["slide"]) for each in listed(lecture, "questions")]

    old = ok(upload(lecture, deck_of("One", "Two", "Summary")))["id"]
    ok(lecturer.post(f"/courses/{lecture.course_id}/questions", json=QUESTION | {"deck_id": old, "slide": 2}))
    ok(upload(lecture, deck_of("Another week", "Summary")))
    new = ok(upload(lecture, deck_of("One", "Inserted", "Two", "Summary"), "v2.pdf"))["id"]
    assert places() == [(new, 3), (old, 2)]
    ok(lecturer.delete(f"/decks/{old}"))
    assert places() == [(new, 3)]
    ok(lecturer.delete(f"/decks/{new}"))
    assert places() == [(None, None)]


def test_questions_are_checked_changed_and_offered_again(system, lecture):
    lecturer, address = as_lecturer(lecture), f"/courses/{lecture.course_id}/questions"
    stranger = make_class(system)
    on_slide = QUESTION | {"deck_id": make_deck(lecture), "slide": 1}
    question = ok(lecturer.post(address, json=on_slide))
    assert ok(lecturer.post(address, json=on_slide)) == question
    wrong = {"slide": 4, "deck_id": make_deck(stranger), "right": 3, "choices": ["A", "A", "B"]}
    for field, value in wrong.items():
        assert field in lecturer.post(address, json=on_slide | {field: value}).json()["fields"]
        assert field in lecturer.patch(f"{address}/{question['id']}", json={field: value}).json()["fields"]
    changes = {"slide": 3, "right": None}
    assert ok(lecturer.patch(f"{address}/{question['id']}", json=changes)) == question | changes

    ok(lecturer.post(f"/sessions/{lecture.session_id}/questions", json=QUESTION | {"text": "How?"}))
    assert [each["text"] for each in ok(lecturer.get("/earlier-questions"))["items"]] == ["How?", "Why?"]
    assert ok(lecturer.get("/earlier-questions?q=why"))["total"] == 1
    assert ok(as_lecturer(stranger).get("/earlier-questions"))["items"] == []
    ok(lecturer.delete(f"{address}/{question['id']}"))
    assert listed(lecture, "questions") == []


def test_phones_that_ask_at_once_each_get_only_what_they_may_see(system):
    lecture, other = make_class(system, 3), make_class(system)
    deck_id = make_deck(lecture)
    ok(
        as_lecturer(lecture).put(
            f"/sessions/{lecture.session_id}/slide", json={"deck_id": deck_id, "number": 1}
        )
    )
    members = [*lecture.members, *other.members]
    first, second, expired, outsider = (
        secret_for(system, "student_cookie", student_id=m.student_id) for m in members
    )
    system.sql("UPDATE credentials SET expires_at = now() WHERE student_id = :id", id=members[2].student_id)
    link = secret_for(system, "student_link", student_id=members[0].student_id)
    expected = {
        (first, 1): 200,
        (second, 1): 200,
        (first, 2): 404,
        (outsider, 1): 404,
        (expired, 1): 401,
        (link, 1): 401,
    }

    def status(asked):
        cookie, number = asked
        phone = client(system, cookie=f"hibalis_student={cookie}")
        return phone.get(f"/decks/{deck_id}/slides/{number}").status_code

    with ThreadPoolExecutor(18) as pool:
        assert list(pool.map(status, 3 * list(expected))) == 3 * list(expected.values())
