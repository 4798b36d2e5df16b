"""Lists what researchers can use: sessions with consenting students, and their later analyses."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Select, Subquery, case, func, select, union_all

from ..consent import has_consent
from ..db.connection import Db
from ..db.listing import Listing, Search
from ..models import Analysis, CheckIn, Course, LostPress, Rating, Recording, Session
from .imports import is_import


def attendances() -> Subquery:
    """Selects each `student_id` and `session_id` for which a recording, an answer or a press is stored."""
    return union_all(
        select(Recording.student_id, Recording.session_id),
        select(Rating.student_id, CheckIn.session_id).join(CheckIn),
        select(LostPress.student_id, LostPress.session_id).filter_by(is_taken_back=False),
    ).subquery()


def _consenting(session: type[Session] | Session) -> Select[Any]:
    present = attendances()
    consents = has_consent(present.c.student_id, "research", session.course_id)
    return select(func.count(present.c.student_id.distinct())).where(
        present.c.session_id == session.id, consents
    )


def count_subjects(db: Db, session: Session) -> int:
    """Count the session's students who consent to research use."""
    return db.scalar(_consenting(session)) or 0


def sessions_with_subjects(
    db: Db, search: Search, *, since: date | None, until: date | None, simulated: bool | None
) -> Listing[Session]:
    """List the sessions that have a consenting student, newest first.

    `search` matches the course's name or code or an import's title, and dates are in UTC.
    """
    found = select(Session).outerjoin(Course).where(_consenting(Session).scalar_subquery() > 0)
    day = func.date(func.timezone("UTC", Session.started_at))
    if since:
        found = found.where(day >= since)
    if until:
        found = found.where(day <= until)
    if simulated is not None:
        found = found.where(Session.simulated == simulated)
    # A lecture's title may name people, so researchers can neither see nor search it.
    title = case((is_import(), Session.title))
    return Listing(db, search.within(found, Course.name, Course.code, title).order_by(Session.id.desc()))


def analyses_of(db: Db, session_id: int) -> Sequence[Analysis]:
    return db.scalars(select(Analysis).filter_by(session_id=session_id).order_by(Analysis.id)).all()
