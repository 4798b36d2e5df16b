"""Every failure of the API has a code, by which a program can tell its cause."""

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, client, ok


def test_failures_have_codes(system):
    lecture = make_class(system)
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    ok(lecturer.post(f"{address}/end"))
    failures = {
        "signed_out": client(system).get(address),
        "forbidden": lecturer.get("/students"),
        "not_found": lecturer.get("/sessions/2000000000"),
        "invalid": lecturer.post(f"{address}/markers", json={"kind": "topic", "label": "x" * 201}),
        "session_ended": lecturer.post(f"{address}/pause"),
        "wrong_code": as_student(system, lecture.members[0]).post("/student/claim", json={"code": "none"}),
    }
    assert [answer.json()["code"] for answer in failures.values()] == list(failures)
    assert failures["invalid"].json()["fields"] == {"label": "It should have at most 200 characters."}
