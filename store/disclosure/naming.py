"""Whom a lecturer may see by name. What may be said about the others is in `small_groups`."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, any_, func, select
from sqlalchemy.orm import QueryableAttribute

from ..consent import has_consent
from ..db.connection import Db
from ..db.listing import as_people_count
from ..models import Enrolment, Recording, Session, Student, Summary


def may_name(student_id: QueryableAttribute[int]) -> ColumnElement[bool]:
    """Return the SQL condition that a student may be shown by name. The query must include `Session`."""
    return has_consent(student_id, "named_tile", Session.course_id) & ~Session.class_figures_only


def has_tile_in(session: Session, first_step: int) -> ColumnElement[bool]:
    """Return `may_name` as a condition on a session's summaries.

    It looks up consent once per student, not once per row.
    """
    summarised = select(Summary.student_id).filter_by(session_id=session.id).where(Summary.step >= first_step)
    # As an array, or a planner that has not seen this session yet compares every student with every row.
    is_summarised = Student.id == any_(func.array(summarised.distinct().correlate(None).scalar_subquery()))
    named = _named_in(session).where(is_summarised).with_only_columns(Student.id)
    return Summary.student_id.in_(named.correlate(None))


def counts_as_named(has_tile: ColumnElement[bool]) -> ColumnElement[bool]:
    """Return the condition that a `Summary` counts as named: its student has a named tile now, and had one
    then.
    """
    return has_tile & Summary.named.is_not(False)


def counts_as_unnamed(has_tile: ColumnElement[bool]) -> ColumnElement[bool]:
    """Return the condition that a `Summary` was recorded without a named tile.

    Rows once shown by name never join this group: the lecturer knows them and could subtract them.
    """
    return ~func.coalesce(Summary.named, has_tile)


def _named_in(session: Session) -> Select[Any]:
    return select(Student).join(Session, Session.id == session.id).where(may_name(Student.id))


def named_student(db: Db, session: Session, student_id: int) -> Student | None:
    """Return the student if the lecturer may see them by name.

    The result is None both for one who declined a named tile and for one who is not in the session.
    """
    enrolled = select(Enrolment).filter_by(course_id=session.course_id, student_id=student_id).exists()
    recorded = select(Summary).filter_by(session_id=session.id, student_id=student_id).exists()
    return db.scalar(_named_in(session).where(Student.id == student_id, enrolled | recorded))


def named_students(db: Db, session: Session) -> Sequence[Student]:
    """Return the session's recorded students who have a named tile, sorted by name."""
    return db.scalars(_named_and_recorded(session).order_by(as_people_count(Student.name))).all()


def named_student_ids(db: Db, session: Session) -> set[int]:
    return set(db.scalars(_named_and_recorded(session).with_only_columns(Student.id)))


def _named_and_recorded(session: Session) -> Select[Any]:
    recorded = select(Recording.student_id).filter_by(session_id=session.id)
    return _named_in(session).where(Student.id.in_(recorded))
