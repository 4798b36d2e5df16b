"""Keeping sittings true after a change to one student."""

import contextlib
import random
import secrets

from sqlalchemy import event, select

from hibalis.store.models import Course, Device, Enrolment, Sitting, Student
from hibalis.store.occupancy import sittings
from hibalis.store.privacy.consent_changes import set_consents
from hibalis.store.seating import claims, enrolments
from tests.support.campus import make_class


def rows_selected_from_now(db):
    counts = []

    @event.listens_for(db.connection(), "after_cursor_execute")
    def count(_, cursor, statement, *__):
        if statement.startswith("SELECT"):
            counts.append(cursor.rowcount)

    return counts


def rows_read_by_a_swap(system, lecture):
    first, second = lecture.members[:2]
    with system.database.begin() as db:
        enrolment = db.get(Enrolment, (lecture.course_id, first.student_id))
        moved = enrolments.assign(db, enrolment, "seat_id", second.seat_id, may_swap=True)

        counts = rows_selected_from_now(db)
        sittings.update_sittings_of(db, moved)
    on_device = "SELECT student_id FROM sittings WHERE device_id = :id AND ended_at IS NULL"
    assert system.value(on_device, id=second.device_id) == first.student_id
    assert system.value(on_device, id=first.device_id) == second.student_id
    return counts


def test_a_move_reads_no_more_in_a_larger_class_on_a_busier_campus(system):
    at_first = rows_read_by_a_swap(system, make_class(system, 2))
    assert rows_read_by_a_swap(system, make_class(system, 12)) == at_first


def rows_read_by_a_claim_and_a_withdrawal(system, lecture):
    with system.database.begin() as db:
        db.get_one(Course, lecture.course_id).free_seating = True
        pairs = [
            (db.get_one(Student, m.student_id), db.get_one(Device, m.device_id)) for m in lecture.members
        ]
        sittings.update_sittings(db)
        for student, device in pairs[1:]:
            claims.claim(db, student, device)
        counts = rows_selected_from_now(db)
        student, device = pairs[0]
        assert claims.claim(db, student, device)
        set_consents(db, student, {"recording": False}, by=student)
    seated = "SELECT count(*) FROM sittings WHERE session_id = :id AND ended_at IS NULL"
    assert system.value(seated, id=lecture.session_id) == len(pairs) - 1
    return sum(counts)


def test_a_claim_and_a_withdrawal_read_no_more_in_a_larger_class(system):
    at_first = rows_read_by_a_claim_and_a_withdrawal(system, make_class(system, 2))
    assert rows_read_by_a_claim_and_a_withdrawal(system, make_class(system, 12)) == at_first


def move_at_random(db, chance, student, lecture, headbands):
    enrolment = db.merge(Enrolment(course_id=lecture.course_id, student_id=student.id))
    places = {
        "seat_id": [member.seat_id for member in lecture.members],
        "headband_id": [headband.id for headband in headbands],
    }
    field = chance.choice(["seat_id", "headband_id"])
    wanted = chance.choice([None, *places[field]])
    sittings.update_sittings_of(db, enrolments.assign(db, enrolment, field, wanted, may_swap=True))


def test_updating_those_who_moved_leaves_nothing_for_a_full_update(system):
    lectures = [make_class(system, 3) for _ in range(3)]
    student_ids = [member.student_id for lecture in lectures for member in lecture.members]
    open_sittings = select(Sitting.id).filter_by(ended_at=None).where(Sitting.student_id.in_(student_ids))
    chance = random.Random(1)
    with system.database.begin() as db:
        headbands = [Device(name=secrets.token_hex(4), kind="headband") for _ in range(2)]
        db.add_all(headbands)
        db.get_one(Course, lectures[1].course_id).free_seating = True
        sittings.update_sittings(db)
        devices = [*headbands, *(db.get_one(Device, member.device_id) for member in lectures[1].members)]
        for _ in range(60):
            student = db.get_one(Student, chance.choice(student_ids))
            change = chance.choice(["move", "move", "claim", "consent"])
            if change == "move":
                move_at_random(db, chance, student, chance.choice(lectures), headbands)
            elif change == "claim":
                with contextlib.suppress(claims.NotForYou):
                    claims.claim(db, student, chance.choice(devices))
            else:
                set_consents(db, student, {"recording": chance.random() < 0.6}, by=student)
            before = set(db.scalars(open_sittings))
            sittings.update_sittings(db)
            assert set(db.scalars(open_sittings)) == before
