"""What a lecturer and each student get after a lecture: findings, replies, a note, and a recap."""

import pytest

from tests.server.api.lecturer.test_presenting import Hall
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.taught_lectures import LINE, taught_lecture


def recap_of(student, lecture):
    return ok(student.get(f"/student/sessions/{lecture.session_id}/recap"))["items"]


def test_the_review_and_the_recap_of_a_lecture_with_slides(system):
    lecture = taught_lecture(system)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    review = ok(lecturer.get(f"{session}/review"))
    slides = {slide["number"]: slide for slide in review["slides"]}
    assert list(slides) == list(range(1, 11))
    assert (slides[2]["title"], slides[2]["lost"], slides[2]["seconds"]) == ("Title 2", 6, 200)
    assert slides[4]["questions"][0]["counts"] == [1, 5, 2]
    assert [n for n, slide in slides.items() if slide["sensors"] != "even"] == [6, 7]
    assert [(one["slide"], one["source"]) for one in review["findings"]] == [
        (4, "students"),
        (2, "students"),
        (7, "sensors"),
    ]
    assert review["findings"][0]["evidence"] == "1 of 8 answered right, and most chose B."
    assert review["findings"][2]["sentence"] == "Check that they followed: slides 6 to 7"

    ok(lecturer.patch(f"{session}/lines/{slides[2]['lines'][0]['id']}", json={"reply": "It is odd."}))
    first, *_, last = (as_student(system, member) for member in lecture.members)
    lost, wrong, dozed = items = recap_of(first, lecture)
    assert [(item["slide"], item["reasons"]) for item in items] == [
        (2, ["lost"]),
        (4, ["wrong"]),
        (9, ["dozed"]),
    ]
    assert (lost["line"], lost["reply"], dozed["title"]) == (LINE, "It is odd.", "Title 9")
    assert (wrong["questions"][0]["chosen"], wrong["questions"][0]["right"]) == (1, 0)
    assert recap_of(last, lecture) == []
    stranger = as_student(system, make_class(system).members[0])
    assert stranger.get(f"/student{session}/recap").status_code == 404

    system.sql("UPDATE decks SET on_phones = false WHERE id = :id", id=lost["deck_id"])
    assert {(item["has_picture"], item["title"], item["text"]) for item in recap_of(first, lecture)} == {
        (False, "", "")
    }

    system.sql("UPDATE sessions SET ended_at = NULL WHERE id = :id", id=lecture.session_id)
    system.sql(
        "INSERT INTO check_ins (session_id, kind, at) VALUES (:id, 'mind', now())", id=lecture.session_id
    )
    assert [item["reasons"] for item in recap_of(first, lecture)] == [["lost"]]
    ok(lecturer.post(f"{session}/end"))


@pytest.mark.parametrize("has_slides", [True, False])
def test_a_class_without_sensors_or_consent(system, has_slides):
    hall = Hall(system)
    first, last = hall.students[0], hall.students[-1]

    def review():
        return ok(hall.lecturer.get(f"{hall.address}/review"))

    ok(hall.lecturer.post(f"{hall.address}/markers", json={"kind": "topic", "label": "Sums"}))
    if has_slides:
        ok(hall.turn(2))
    ok(first.post("/student/lost", json={"text": "Why?"}))
    assert review()["findings"] == []
    asked = hall.ask()
    hall.answer(asked, [1] * 5)
    hall.do(asked, "close")
    assert [item["reasons"] for item in recap_of(first, hall.lecture)] == [["lost"]]
    hall.do(asked, "reveal")
    (item,) = recap_of(first, hall.lecture)
    assert (item["slide"], item["section"], item["reasons"]) == (
        2 if has_slides else None,
        "Sums",
        ["lost", "wrong"],
    )

    ok(hall.lecturer.post(f"{hall.address}/end"))
    (finding,) = review()["findings"]
    assert (finding["slide"], finding["evidence"]) == (
        item["slide"],
        "1 of the 6 enrolled was lost; none of 5 answered right.",
    )
    assert ("Title 2" if has_slides else "“Sums”, from minute") in finding["sentence"]
    (place,) = review()["slides" if has_slides else "periods"]
    assert (place["lines"][0]["text"], place["questions"][0]["counts"]) == ("Why?", None)
    assert [ok(one.get("/student/sessions"))["total"] for one in (first, hall.students[1], last)] == [1, 1, 0]

    (marker,) = [m for m in ok(hall.lecturer.get(f"{hall.address}/markers"))["items"] if m["kind"] == "topic"]
    ok(hall.lecturer.delete(f"{hall.address}/markers/{marker['id']}"))
    assert sum(place["lost"] for place in review()["slides"] + review()["periods"]) == 1

    ok(hall.lecturer.put(f"{hall.address}/note", json={"note": "Start with\nthe sums"}))
    assert "note" in hall.lecturer.put(f"{hall.address}/note", json={"note": "\0"}).json()["fields"]
    assert review()["note"] == "Start with\nthe sums"
