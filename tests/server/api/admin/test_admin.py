import secrets

import pytest

from tests.support.campus import make_class
from tests.support.clients import as_role, ok


@pytest.fixture
def admin(system):
    return as_role(system, "admin")


def test_lists_are_paged_and_searched_in_any_script_and_wildcards_are_text(admin):
    tag = secrets.token_hex(4)
    for number, name in enumerate(["ZOË Ångström", "Zoe 100%", "李小龙", "Robert'); DROP TABLE students;--"]):
        ok(admin.post("/students", json={"number": f"{tag}-{number}", "name": name}))

    def names(q, **paging):
        return [
            student["name"]
            for student in ok(admin.get("/students", params={"q": f"{tag} {q}"} | paging))["items"]
        ]

    assert (names("zoë åNG"), names("%"), names("小龙")) == (["ZOË Ångström"], ["Zoe 100%"], ["李小龙"])
    assert names("", limit=3) + names("", limit=3, offset=3) == names("")
    assert len(names("")) == 4


def test_what_is_wrong_is_said_field_by_field(admin):
    name = secrets.token_hex(4)
    ok(admin.post("/rooms", json={"name": name, "layout": ["#.#"]}))
    assert (
        "Another room" in admin.post("/rooms", json={"name": name, "layout": ["#"]}).json()["fields"]["name"]
    )
    assert set(admin.post("/students", json={"number": " ", "name": "a\0b"}).json()["fields"]) == {
        "number",
        "name",
    }
    assert (
        admin.post(
            "/students", content=b" " * 300_000, headers={"content-type": "application/json"}
        ).status_code
        == 413
    )


def test_a_seat_that_is_in_use_cannot_be_laid_out_of_the_room(system, admin):
    lecture = make_class(system, 2)
    assert (
        "A2" in admin.patch(f"/rooms/{lecture.room_id}", json={"layout": ["#."]}).json()["fields"]["layout"]
    )
    grown = ok(admin.patch(f"/rooms/{lecture.room_id}", json={"layout": ["##", ".#"]}))
    assert [seat["label"] for seat in grown["seats"]] == ["A1", "A2", "B2"]
    assert grown["seats"][0]["id"] == lecture.members[0].seat_id


def test_a_roster_is_previewed_and_a_second_import_adds_nobody_even_without_leading_zeros(system, admin):
    course, tag = make_class(system, 0).course_id, str(secrets.randbelow(10**8) + 10**8)

    def send(zeros, preview):
        text = f"Student ID;Name\n{zeros}{tag}1;Ada\n;Nobody\n{zeros}{tag}2;Бора\n"
        result = admin.post(
            f"/courses/{course}/roster", files={"file": text.encode("utf-16")}, data={"preview": preview}
        )
        return [(row["line"], row["outcome"]) for row in ok(result)["rows"]]

    assert send("00", True) == send("00", False) == [(2, "new"), (3, "error"), (4, "new")]
    assert send("", False) == [(2, "unchanged"), (3, "error"), (4, "unchanged")]
    assert (
        ok(admin.get("/students", params={"q": tag}))["total"]
        == ok(admin.get(f"/courses/{course}/students"))["total"]
        == 2
    )


def test_the_status_shows_both_kinds_of_worker_with_all_the_shards(admin):
    status = ok(admin.get("/status"))
    assert {(w["role"], w["shards"], w["alive"]) for w in status["workers"]} == {
        ("analysis", 32, True),
        ("recorder", 32, True),
    }
