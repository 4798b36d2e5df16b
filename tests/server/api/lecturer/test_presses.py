"""Presses that come together, as from a laptop and its remote, have one effect."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok


@pytest.mark.parametrize(
    ("path", "table", "body", "another"),
    [
        ("check-ins", "check_ins", {"kind": "focus"}, {"kind": "questionnaire"}),
        ("markers", "markers", {"kind": "topic"}, {"kind": "topic", "label": "Sampling"}),
        ("nudges", "nudges", {"text": "Awake?"}, {"text": "Water?"}),
        ("agenda", "markers", {}, None),
    ],
)
def test_presses_at_once_have_one_effect(system, path, table, body, another):
    lecture = make_class(system)
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}/{path}"
    to = {"student_id": lecture.members[0].student_id} if path == "nudges" else {}

    def stored():
        return system.value(f"SELECT count(*) FROM {table} WHERE session_id = :id", id=lecture.session_id)

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: lecturer.post(address, json=body | to), range(8)))
    assert all(answer.is_success or answer.status_code == 409 for answer in answers)
    assert stored() == 1
    if another:
        ok(lecturer.post(address, json=another | to))
        assert stored() == 2
        system.sql(
            f"UPDATE {table} SET at = at - interval '4 minutes' WHERE session_id = :id", id=lecture.session_id
        )
        ok(lecturer.post(address, json=another | to))
        assert stored() == 3
