"""A class put straight into the database."""

import secrets
from dataclasses import dataclass
from datetime import timedelta
from types import SimpleNamespace

from sqlalchemy import select, update

from hibalis.store import consent, credentials
from hibalis.store.lectures import sessions
from hibalis.store.models import (
    Account,
    Course,
    Device,
    Enrolment,
    Recording,
    Room,
    Seat,
    Session,
    Sitting,
    Student,
)
from hibalis.store.signal.detail_layouts import DetailReader
from hibalis.store.signal.raw_blocks import load_signals


@dataclass
class Member:
    student_id: int
    device_id: int
    seat_id: int
    token: str
    name: str


@dataclass
class Class:
    system: object
    session_id: int
    course_id: int
    room_id: int
    lecturer_id: int
    link: str
    members: list

    def recordings(self, member):
        with self.system.database.begin() as db:
            query = select(Recording).filter_by(student_id=member.student_id).order_by(Recording.started_at)
            return [load_signals(db, recording) for recording in db.scalars(query.order_by(Recording.id))]

    def stored_samples(self, member):
        return self.system.value(
            "SELECT coalesce(sum(sample_count), 0) FROM raw_blocks JOIN recordings ON id = recording_id "
            "WHERE student_id = :id AND channel_group = 0",
            id=member.student_id,
        )

    def readings(self, member):
        query = "SELECT readings.* FROM readings JOIN recordings ON id = recording_id WHERE student_id = :id"
        rows = self.system.sql(f"{query} ORDER BY recording_id, time_s", id=member.student_id)
        return with_details(self.system, rows)


def with_details(system, rows):
    """Rows of `readings`, with their details unpacked."""
    found = [SimpleNamespace(**row._asdict()) for row in rows]
    with system.database.begin() as db:
        reader = DetailReader(db)
        for row in found:
            row.details = reader.of(row.details, row.layout_id, row.packed_details)
    return found


def make_class(system, size=1, *, began_s_ago=0, columns=20, purposes=consent.PURPOSES):
    """With `began_s_ago`, devices can send that much signal at once, as a backlog."""
    tag = secrets.token_hex(4)
    with system.database.begin() as db:
        lecturer = Account(username=f"lecturer-{tag}", name="Lecturer", role="lecturer")
        course = Course(code=tag, name=f"Course {tag}", lecturers=[lecturer])
        room = Room(name=f"Room {tag}")
        db.add_all([course, room])
        members = []
        for number in range(size):
            seat = Seat(room=room, row=number // columns, column=number % columns)
            student = Student(number=f"N{tag}{number}", name=f"Pupil{number} Surname{tag}")
            device = Device(name=f"Chair {tag} {number}", kind="chair", serial=f"SN{tag}{number}", seat=seat)
            db.add_all([seat, student, device, Enrolment(course=course, student=student, seat=seat)])
            db.flush()
            for purpose in purposes:
                consent.give(db, student.id, purpose)
            token = credentials.issue(db, "device", device_id=device.id)
            members.append(Member(student.id, device.id, seat.id, token, student.name))
        db.flush()
        session = sessions.start_session(db, course, room)
        earlier = timedelta(seconds=began_s_ago)
        db.execute(
            update(Sitting).filter_by(session_id=session.id).values(began_at=Sitting.began_at - earlier)
        )
        db.execute(update(Session).filter_by(id=session.id).values(started_at=Session.started_at - earlier))
        secret = credentials.issue(
            db, "sign_in_link", label=f"/sessions/{session.id}", account_id=lecturer.id
        )
    return Class(system, session.id, course.id, room.id, lecturer.id, f"{system.url}/enter/{secret}", members)
