"""Keeping sittings true after a change to one student."""

import random
import secrets

from sqlalchemy import event, select

from hibalis.store import enrolments, sessions
from hibalis.store.models import Device, Enrolment, Sitting
from tests.support.campus import make_class


def rows_read_by_a_swap(system, lecture):
    first, second = lecture.members[:2]
    counts = []
    with system.database.begin() as db:
        enrolment = db.get(Enrolment, (lecture.course_id, first.student_id))
        moved = enrolments.assign(db, enrolment, "seat_id", second.seat_id, may_swap=True)

        @event.listens_for(db.connection(), "after_cursor_execute")
        def count(_, cursor, statement, *__):
            if statement.startswith("SELECT"):
                counts.append(cursor.rowcount)

        sessions.update_sittings_of(db, moved)
    on_device = "SELECT student_id FROM sittings WHERE device_id = :id AND ended_at IS NULL"
    assert system.value(on_device, id=second.device_id) == first.student_id
    assert system.value(on_device, id=first.device_id) == second.student_id
    return counts


def test_a_move_reads_no_more_in_a_larger_class_on_a_busier_campus(system):
    at_first = rows_read_by_a_swap(system, make_class(system, 2))
    assert rows_read_by_a_swap(system, make_class(system, 12)) == at_first


def test_updating_those_who_moved_leaves_nothing_for_a_full_update(system):
    lectures = [make_class(system, 3) for _ in range(3)]
    student_ids = [member.student_id for lecture in lectures for member in lecture.members]
    open_sittings = select(Sitting.id).filter_by(ended_at=None).where(Sitting.student_id.in_(student_ids))
    chance = random.Random(1)
    with system.database.begin() as db:
        headbands = [Device(name=secrets.token_hex(4), kind="headband") for _ in range(2)]
        db.add_all(headbands)
        db.flush()
        for _ in range(40):
            lecture = chance.choice(lectures)
            enrolment = db.merge(
                Enrolment(course_id=lecture.course_id, student_id=chance.choice(student_ids))
            )
            places = {
                "seat_id": [member.seat_id for member in lecture.members],
                "headband_id": [headband.id for headband in headbands],
            }
            field = chance.choice(["seat_id", "headband_id"])
            wanted = chance.choice([None, *places[field]])
            sessions.update_sittings_of(db, enrolments.assign(db, enrolment, field, wanted, may_swap=True))
            before = set(db.scalars(open_sittings))
            sessions.update_sittings(db)
            assert set(db.scalars(open_sittings)) == before
