"""Slides, questions and "I'm lost", for students with no sensor and no consent."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok, secret_for
from tests.support.live import watching, watching_class
from tests.support.slides import make_deck

QUESTION = {"text": "Why?", "choices": ["Because", "No", "Maybe"], "right": 0}


class Hall:
    def __init__(self, system):
        self.lecture = make_class(system, 6, purposes=())
        self.lecturer, self.address = as_lecturer(self.lecture), f"/sessions/{self.lecture.session_id}"
        self.students = [as_student(system, member) for member in self.lecture.members]
        self.deck_id = make_deck(self.lecture)

    def turn(self, number):
        return self.lecturer.put(f"{self.address}/slide", json={"deck_id": self.deck_id, "number": number})

    def ask(self, **changes):
        return ok(self.lecturer.post(f"{self.address}/questions", json=QUESTION | changes))["id"]

    def answer(self, question_id, choices):
        for student, choice in zip(self.students, choices, strict=False):
            ok(student.put(f"/student/questions/{question_id}", json={"choice": choice}))

    def do(self, question_id, action):
        return ok(self.lecturer.post(f"{self.address}/questions/{question_id}/{action}"))

    def phone(self):
        system, student_id = self.lecture.system, self.lecture.members[0].student_id
        cookie = secret_for(system, "student_cookie", student_id=student_id)
        return watching(system.url, "/api/v1/student/live", f"hibalis_student={cookie}")


@pytest.fixture
def hall(system):
    return Hall(system)


def stage_when(screen, condition):
    screen.until(lambda _: "stage" in screen.latest and condition(screen.latest["stage"]))
    return screen.latest["stage"]


def test_turns_are_events_that_cut_no_part(hall):
    for number in (1, 2, 2, 1):
        assert ok(hall.turn(number))["title"] == f"Title {number}"
    assert "1 to 3" in hall.turn(4).json()["fields"]["number"]
    hall.deck_id = make_deck(make_class(hall.lecture.system))
    assert "deck_id" in hall.turn(1).json()["fields"]

    now = ok(hall.lecturer.get(f"{hall.address}/now"))
    assert ([turn["number"] for turn in now["turns"]], now["markers"]) == ([1, 2, 1], [])
    assert [part["kind"] for part in ok(hall.lecturer.get(f"{hall.address}/review"))["parts"]] == ["time"]


@pytest.mark.parametrize(
    ("choices", "right", "counts", "withheld"),
    [
        ([0, 0, 1, 2, 0], 0, [3, 1, 1], None),
        ([0, 0, 1, 2], 0, None, "too_few"),
        ([0] * 5, 0, [5, 0, 0], None),
        ([1] * 5, 0, None, "alike"),
        ([0] * 5, None, None, "alike"),
    ],
)
def test_counts_need_five_answers_that_differ_or_are_all_right(hall, choices, right, counts, withheld):
    question_id = hall.ask(right=right)
    hall.answer(question_id, [2])
    hall.answer(question_id, choices)
    closed = hall.do(question_id, "close")
    assert (closed["answers"], closed["counts"], closed["withheld"]) == (len(choices), counts, withheld)
    late = hall.students[5].put(f"/student/questions/{question_id}", json={"choice": 0})
    assert late.json()["code"] == "question_closed"


def test_the_room_sees_neither_result_nor_right_answer_until_they_are_revealed(hall):
    with hall.phone() as phone, watching_class(hall.lecture, "projector") as projector:
        question_id = hall.ask()
        assert hall.ask() == question_id
        assert stage_when(phone, lambda stage: stage["question"])["question"]["right"] is None
        hall.answer(question_id, [1, 0, 0, 0, 2])
        hall.do(question_id, "close")
        closed = stage_when(projector, lambda stage: stage["question"] and not stage["question"]["is_open"])
        assert (closed["question"]["right"], closed["question"]["items"][0]["counts"]) == (None, None)

        hall.do(question_id, "reveal")
        revealed = stage_when(projector, lambda stage: stage["question"]["is_revealed"])
        assert revealed["question"]["items"][0]["counts"] == [3, 1, 1]
        assert stage_when(phone, lambda stage: stage["question"]["right"] == 0)["choice"] == 1

        ok(hall.turn(2))
        assert set(stage_when(projector, lambda stage: not stage["question"])) == {
            "slide",
            "shows_figures",
            "question",
        }


def test_a_question_closes_an_open_probe_and_a_check_in_has_the_same_controls(system, hall):
    probe_id = system.value(
        "INSERT INTO check_ins (session_id, kind) VALUES (:id, 'mind') RETURNING id",
        id=hall.lecture.session_id,
    )
    assert hall.lecturer.post(f"{hall.address}/questions/{probe_id}/close").status_code == 404
    check_in_id = ok(hall.lecturer.post(f"{hall.address}/check-ins", json={}))["id"]
    assert system.value("SELECT closed_at FROM check_ins WHERE id = :id", id=probe_id)
    hall.answer(check_in_id, [0, 6, 6, 3, 3])
    assert hall.do(check_in_id, "reveal")["counts"] == [1, 0, 0, 2, 0, 0, 2]


def test_a_person_is_lost_once_a_slide_and_can_take_it_back(hall):
    first, second, third = hall.students[:3]
    ok(hall.turn(1))
    with ThreadPoolExecutor(4) as presses:
        list(presses.map(lambda _: ok(first.post("/student/lost")), range(4)))
    ok(second.post("/student/lost", json={"text": "Why <b>zero</b>?"}))
    ok(third.post("/student/lost", json={"text": "Never mind"}))
    ok(third.delete("/student/lost"))
    with watching_class(hall.lecture) as board:
        lost = stage_when(board, lambda stage: stage["lost"]["count"] == 2)["lost"]
        assert [line["text"] for line in lost["lines"]] == ["Why <b>zero</b>?"]
        ok(hall.lecturer.patch(f"{hall.address}/lines/{lost['lines'][0]['id']}", json={"hidden": True}))
        ok(hall.turn(2))
        assert stage_when(board, lambda stage: stage["slide"]["number"] == 2)["lost"]["count"] == 0
        ok(hall.turn(1))
        assert stage_when(board, lambda stage: stage["slide"]["number"] == 1)["lost"] == {
            "count": 2,
            "lines": [],
            "hidden_line_ids": [lost["lines"][0]["id"]],
        }


def test_lines_are_limited_and_can_be_switched_off(hall):
    student = hall.students[0]
    assert student.post("/student/lost", json={"text": "x" * 201}).status_code == 422
    statuses = [student.post("/student/lost", json={"text": f"Line {n}"}).status_code for n in range(9)]
    assert statuses == [204] * 8 + [429]
    ok(hall.lecturer.patch(f"/courses/{hall.lecture.course_id}/settings", json={"takes_lines": False}))
    assert hall.students[1].post("/student/lost", json={"text": "Why?"}).json()["code"] == "lines_off"
    ok(hall.students[1].post("/student/lost", json={}))
