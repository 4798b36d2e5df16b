"""Joining a course by the code on the projector.

A newcomer gives only a name, and always becomes a new student under a number that Hibalis makes up.
A typed number could be someone else's, now or after the next roster, and would open that person's data.
"""

import secrets
from collections.abc import Sequence

from sqlalchemy import delete, func, select

from ...core.errors import Conflict
from ...core.languages import Message
from .. import audit, credentials, short_codes
from ..auth.campus_identities import Person
from ..campus import students
from ..db.connection import Db
from ..models import Account, Course, Enrolment, JoinRequest, Session, Student
from . import enrolments

MOST_WAITING = 2000
"""More than any hall holds."""


def session_with_code(db: Db, typed: str) -> Session | None:
    running = select(Session).filter_by(join_code=short_codes.as_stored(typed), ended_at=None)
    return db.scalar(running.join(Course).where(Course.free_seating))


def is_enrolled(db: Db, session: Session, student: Student) -> bool:
    return db.get(Enrolment, (session.course_id, student.id)) is not None


def enrol(db: Db, session: Session, student: Student, *, by: Account | Student) -> None:
    enrolments.enrol(db, db.get_one(Course, session.course_id), student, by=by)
    db.flush()


def register_vouched(db: Db, person: Person, typed: str) -> None:
    """Registers an unknown person as a student, if the campus vouches for their number and they came by a
    projector's code.
    """
    number = person.student_number
    is_sound = students.is_sound_number(number)
    if not is_sound or students.by_number_key(db, [number]) or not session_with_code(db, typed):
        return
    students.lock_numbers(db)
    if not students.by_number_key(db, [number]):  # An admin may have added them meanwhile.
        name = "".join(filter(str.isprintable, person.name)).strip()[:200]
        db.add(Student(number=number, name=name or number))
        db.flush()


def ask(db: Db, session: Session, *, name: str, student: Student | None, earlier_secret: str) -> str:
    """Returns the secret by which the asker learns the answer. It replaces their earlier request."""
    if earlier_secret:
        db.execute(delete(JoinRequest).filter_by(digest=credentials.digest(earlier_secret)))
    if student:
        db.execute(delete(JoinRequest).filter_by(student_id=student.id))
    waiting_count = select(func.count()).select_from(JoinRequest).filter_by(session=session, status="waiting")
    if db.scalars(waiting_count).one() >= MOST_WAITING:
        raise Conflict(
            Message("{count} people are waiting for the lecturer; try again later", count=MOST_WAITING)
        )
    secret = secrets.token_urlsafe(24)
    db.add(JoinRequest(session=session, student=student, name=name, digest=credentials.digest(secret)))
    db.flush()
    return secret


def request_with(db: Db, secret: str, *, lock: bool = False) -> JoinRequest | None:
    found = select(JoinRequest).filter_by(digest=credentials.digest(secret))
    if lock:
        found = found.with_for_update()
    return db.scalar(found)


def statuses_of(db: Db, request_ids: Sequence[int]) -> list[str | None]:
    """Returns each request's status, or None for one that is gone."""
    found = dict(
        db.execute(select(JoinRequest.id, JoinRequest.status).where(JoinRequest.id.in_(request_ids)))
        .tuples()
        .all()
    )
    return [found.get(request_id) for request_id in request_ids]


def waiting(db: Db, session: Session) -> Sequence[JoinRequest]:
    own = select(JoinRequest).filter_by(session_id=session.id, status="waiting")
    return db.scalars(own.order_by(JoinRequest.id)).all()


def decide(db: Db, session: Session, request_ids: Sequence[int], *, admit: bool, by: Account) -> None:
    for request in waiting(db, session):
        if request.id in request_ids:
            request.status = "admitted" if admit else "refused"
            request.decided_by = by


def enter(db: Db, request: JoinRequest) -> Student:
    """Uses up an admitted request. Only now is a newcomer registered, so one who has walked off leaves nothing."""
    assert request.decided_by is not None
    student = request.student
    if student is None:
        student = Student(number=f"guest-{request.ticket}", name=request.name)
        db.add(student)
        db.flush()
        audit.record(
            db, request.decided_by, "changed_student", student_id=student.id, detail="admitted as new"
        )
    enrol(db, request.session, student, by=request.decided_by)
    db.delete(request)
    return student
