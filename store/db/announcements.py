"""Collects the topics that a transaction has changed, to be announced once it is committed.

A row that is written through its model is noted by itself, so no command has to remember it.
A command that writes with a statement of its own, such as a bulk delete, calls `announce`.
Every listener also looks at the database every few seconds, so a lost announcement only delays it.
"""

from collections.abc import Iterator

from sqlalchemy import inspect, orm

from ...core import topics
from .. import models

_TOPICS = "changed topics"
_BOOKKEEPING = {"digest", "question_at"}
"""Columns of a session of which nobody keeps a copy."""


def announce(db: orm.Session, *changed: str) -> None:
    db.info.setdefault(_TOPICS, set()).update(changed)


def announced_in(db: orm.Session) -> set[str]:
    return db.info.get(_TOPICS, set())


def note_written_rows(db: orm.Session, _: object) -> None:
    """Announces what the rows of a flush concern. It is the handler of SQLAlchemy's `after_flush`."""
    for row in (*db.new, *db.dirty, *db.deleted):
        announce(db, *_topics_of(row))


def _topics_of(row: object) -> Iterator[str]:
    match row:
        case models.Session():
            yield from _topics_of_session(row)
        case models.Sitting():
            yield from (topics.SIGNAL, topics.session(row.session_id))
        case models.Marker() | models.CheckIn() | models.Nudge() | models.LostPress():
            yield topics.session(row.session_id)
        case models.JoinRequest():
            yield from (topics.session(row.session_id), topics.join_request(row.id))
        case models.Credential() if row.session_id:
            yield topics.session(row.session_id)
        case models.Claim():
            yield topics.student(row.student_id)
        case models.Enrolment():
            yield from (topics.course(row.course_id), topics.student(row.student_id))
        case models.Deck() | models.PreparedQuestion():
            yield topics.course(row.course_id)
        case models.Course():
            yield from (topics.SIGNAL, topics.course(row.id), topics.STAFF_ACCESS)
        case models.Account():
            yield topics.STAFF_ACCESS
        case models.Student():
            yield from (topics.SIGNAL, topics.student(row.id))
        case models.Device():
            yield from (
                topics.SIGNAL,
                topics.student(row.student_id) if row.student_id else topics.EVERY_SESSION,
            )
        case models.Installation():
            yield from (topics.SIGNAL, topics.EVERY_SESSION, topics.RETENTION)
        case models.Job():
            yield topics.JOBS
            if row.student_id:
                yield topics.student(row.student_id)


def _topics_of_session(session: models.Session) -> Iterator[str]:
    changed = {column.key for column in inspect(session).attrs if column.history.has_changes()}
    if changed - _BOOKKEEPING:
        yield from (topics.SIGNAL, topics.session(session.id))
    if changed & {"course", "course_id", "ended_at"}:  # It has started or ended.
        yield from (topics.EVERY_STUDENT, topics.STAFF_ACCESS)
