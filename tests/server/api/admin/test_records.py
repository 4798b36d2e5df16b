"""The admin's records: an edit changes only what was asked, and one person has one record."""

import secrets
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest

from hibalis.store import credentials
from hibalis.store.auth import campus_identities
from hibalis.store.campus import students
from hibalis.store.models import CampusIdentity, Course, Student
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, new_account, ok


@pytest.fixture
def admin(system):
    return as_role(system, "admin")


def new_room(admin, layout="####"):
    return ok(admin.post("/rooms", json={"name": secrets.token_hex(4), "layout": [layout]}))


def new_number():
    return str(secrets.randbelow(10**9) + 10**9)


def enrol_new(admin, lecture):
    student = ok(admin.post("/students", json={"number": new_number(), "name": "Zed"}))
    ok(admin.put(f"/courses/{lecture.course_id}/students/{student['id']}", json={}))
    return student["id"]


def places(admin, lecture, field="seat_id"):
    listed = ok(admin.get(f"/courses/{lecture.course_id}/students"))["items"]
    return {each["student"]["id"]: each[field] for each in listed}


def end(lecture):
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))


def test_seat_everyone_moves_the_seated_only_if_asked_and_never_out_of_a_lecture(system, admin):
    lecture, other = make_class(system, 2), new_room(admin)
    before, newcomer = places(admin, lecture), enrol_new(admin, lecture)
    seating, seats = f"/courses/{lecture.course_id}/seating", [seat["id"] for seat in other["seats"]]
    assert admin.post(seating, json={"room_id": other["id"]}).status_code == 409
    result = ok(admin.post(seating, json={"room_id": other["id"], "move_seated": False}))
    assert result == {"seated": 1, "left_standing": 0, "left_elsewhere": 2}
    assert places(admin, lecture) == before | {newcomer: seats[0]}
    end(lecture)
    assert ok(admin.post(seating, json={"room_id": other["id"]}))["seated"] == 2
    assert sorted(places(admin, lecture).values()) == seats[:3]


def test_a_retired_student_blocks_no_seat(system, admin):
    lecture = make_class(system, 3)
    for member in lecture.members[1:]:
        ok(admin.patch(f"/students/{member.student_id}", json={"retired": True}))
    newcomer = enrol_new(admin, lecture)
    ok(admin.post(f"/courses/{lecture.course_id}/seating", json={"room_id": lecture.room_id}))
    assert places(admin, lecture)[newcomer] in {member.seat_id for member in lecture.members[1:]}
    ok(admin.patch(f"/devices/{lecture.members[2].device_id}", json={"seat_id": None}))
    ok(admin.patch(f"/rooms/{lecture.room_id}", json={"layout": ["##"]}))


def test_a_restored_device_gets_its_place_back_unless_another_has_taken_it(system, admin):
    lecture = make_class(system, 2)
    first, second = lecture.members

    def retire(device_id, retired=True):
        return ok(admin.patch(f"/devices/{device_id}", json={"retired": retired}))

    def recorded_on():
        query = "SELECT device_id FROM sittings WHERE session_id = :id AND ended_at IS NULL"
        return {row.device_id for row in system.sql(query, id=lecture.session_id)}

    for member in (first, first, second):
        assert retire(member.device_id)["seat_id"] is None
    spare = {"name": secrets.token_hex(4), "kind": "chair", "seat_id": second.seat_id}
    spare = ok(admin.post("/devices", json=spare))
    assert [retire(member.device_id, False)["seat_id"] for member in lecture.members] == [first.seat_id, None]
    assert recorded_on() == {first.device_id, spare["id"]}

    bands = [
        band["id"]
        for band in ok(admin.post("/devices/batch", json={"kind": "headband", "count": 3}))["devices"]
    ]
    course = f"/courses/{lecture.course_id}/students"
    for member, band in zip(lecture.members, bands, strict=False):
        ok(admin.put(f"{course}/{member.student_id}", json={"headband_id": band}))
        retire(band)
    ok(admin.put(f"{course}/{second.student_id}", json={"headband_id": bands[2]}))
    for band in bands[:2]:
        retire(band, False)
    assert recorded_on() == {bands[0], bands[2]}


def test_a_course_keeps_its_retired_lecturer_and_room_but_gets_no_new_one(system, admin):
    lecture, room = make_class(system, 0), new_room(admin)
    course, kept = (
        f"/courses/{lecture.course_id}",
        {"lecturer_ids": [lecture.lecturer_id], "room_id": room["id"]},
    )
    ok(admin.patch(course, json=kept))
    ok(admin.patch(f"/rooms/{room['id']}", json={"retired": True}))
    ok(admin.patch(f"/accounts/{lecture.lecturer_id}", json={"retired": True}))
    saved = ok(admin.patch(course, json=kept | {"name": "Renamed"}))
    assert (saved["room_id"], saved["lecturers"][0]["id"]) == (room["id"], lecture.lecturer_id)
    ok(admin.patch(course, json={"lecturer_ids": [], "room_id": None}))
    for field, value in kept.items():
        assert "retired" in admin.patch(course, json={field: value}).json()["fields"][field]


def test_a_lecturer_who_becomes_a_researcher_leaves_their_courses(system, admin):
    lecture, colleague = make_class(system, 0), new_account(system, "lecturer")
    course = f"/courses/{lecture.course_id}"
    ok(admin.patch(course, json={"lecturer_ids": [lecture.lecturer_id, colleague.id]}))
    ok(admin.patch(f"/accounts/{colleague.id}", json={"role": "admin"}))
    ok(admin.patch(f"/accounts/{lecture.lecturer_id}", json={"role": "researcher"}))
    assert [each["id"] for each in ok(admin.patch(course, json={}))["lecturers"]] == [colleague.id]


def written_from(zero, number):
    return "".join(chr(ord(zero) + int(digit)) for digit in number)


def test_digits_of_every_script_give_one_key():
    zeros = [chr(code) for code in range(sys.maxunicode) if unicodedata.decimal(chr(code), None) == 0]
    assert {students.number_key(written_from(zero, "001234567890")) for zero in zeros} == {"1234567890"}


def test_a_number_is_taken_however_it_is_written(system, admin):
    number, course = new_number(), make_class(system, 0).course_id
    spellings = [f"00{number}", number, written_from("\u0660", number), written_from("\uff10", f"0{number}")]
    with ThreadPoolExecutor(4) as pool:
        answers = list(
            pool.map(lambda n: admin.post("/students", json={"number": n, "name": "Ada"}), spellings)
        )
    assert sorted(answer.status_code for answer in answers) == [201, 409, 409, 409]
    (ada,) = (answer.json() for answer in answers if answer.is_success)
    other = ok(admin.post("/students", json={"number": new_number(), "name": "Bo"}))
    for spelling in spellings:
        ok(admin.patch(f"/students/{ada['id']}", json={"number": spelling}))
        refused = admin.patch(f"/students/{other['id']}", json={"number": f"\u200f{number}"})
        assert "Ada" in refused.json()["fields"]["number"]
        roster = f"Student ID,Name\n{written_from(chr(0x966), number)},Ada\n".encode()
        assert (
            ok(admin.post(f"/courses/{course}/roster", files={"file": roster}))["rows"][0]["outcome"]
            == "enrolled"
        )


def test_a_number_with_marks_between_its_thousands_is_the_same_number(admin):
    first, second = (10**11 + secrets.randbelow(10**11) for _ in range(2))
    for stored, typed in ((f"{first:,}".replace(",", "."), first), (second, f"{second:,}".replace(",", " "))):
        ok(admin.post("/students", json={"number": str(stored), "name": "Ada"}))
        assert admin.post("/students", json={"number": str(typed), "name": "Bo"}).status_code == 409


def test_stored_duplicates_open_and_the_first_record_counts(system, admin):
    number, other, lecture = new_number(), new_number(), make_class(system, 0)
    stored = [(f"00{number}", "Ada King"), (number, "King, Ada"), (f"0{other}", "Bo"), (f"00{other}", "Cy")]
    with system.database.begin() as db:
        db.add_all(records := [Student(number=spelling, name=name) for spelling, name in stored])
    first, duplicate = records[:2]
    ok(admin.patch(f"/students/{duplicate.id}", json={"number": number, "email": "ada@example.org"}))
    roster = f"Student ID,Name\n{number},Ada King\n{other},Bo\n".encode()
    result = admin.post(
        f"/courses/{lecture.course_id}/roster", files={"file": roster}, data={"preview": False}
    )
    assert [(row["outcome"], "several students" in row["note"]) for row in ok(result)["rows"]] == [
        ("enrolled", True),
        ("error", True),
    ]
    assert list(places(admin, lecture)) == [first.id]
    with system.database.begin() as db:
        assert (
            campus_identities.find_or_tie_student(db, campus_identities.Person("campus", number, number)).id
            == first.id
        )
        assert students.by_number(db, other) is None
        assert students.by_number(db, f"00{other}").name == "Cy"


def test_a_student_with_a_campus_account_gets_no_slip(system):
    lecture = make_class(system, 2)
    tied, other = (member.student_id for member in lecture.members)
    with system.database.begin() as db:
        db.add(CampusIdentity(issuer="campus", subject=secrets.token_hex(4), student_id=tied))
        course = db.get(Course, lecture.course_id)
        for issuer, wanted in (("campus", [other]), ("another campus", [tied, other]), ("", [tied, other])):
            for only_new in (True, False):
                found = students.wanting_links(db, course, issuer=issuer, only_without_link=only_new)
                assert [student.id for student in found] == wanted


def test_a_device_is_found_by_the_code_on_its_label(admin):
    device = ok(admin.post("/devices", json={"name": secrets.token_hex(4), "kind": "headband"}))
    code = device["claim_code"]
    for typed in (code, f"{code[:4]}-{code[4:]}".lower(), f"{code[:4]} {code[4:]}"):
        assert [found["id"] for found in ok(admin.get("/devices", params={"q": typed}))["items"]] == [
            device["id"]
        ]


def test_a_rooms_file_is_made_again_with_new_tokens_for_its_chairs_alone(system, admin):
    lecture, neighbour = make_class(system, 2), make_class(system, 1)
    made = ok(admin.post(f"/rooms/{lecture.room_id}/file", json={"driver": "osc"}))
    tokens = [device["token"] for device in made["devices"]]
    assert all(token in made["room_toml"] for token in tokens)
    with system.database.begin() as db:
        assert [credentials.find(db, token, "device").device_id for token in tokens] == [
            member.device_id for member in lecture.members
        ]
        assert not any(credentials.find(db, member.token, "device") for member in lecture.members)
        assert credentials.find(db, neighbour.members[0].token, "device")
    assert "no chairs" in admin.post(f"/rooms/{new_room(admin)['id']}/file", json={}).json()["detail"]
