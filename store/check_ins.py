"""Questions to the class, and the answers."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert

from .database import Db
from .models import CheckIn, Enrolment, Rating, Session, Student, now

Kind = Literal["focus", "questionnaire"]
LEVELS = 7
OPEN_FOR = timedelta(minutes=3)
ITEMS: dict[str, dict[str, str]] = {
    "focus": {"focus": "How focused are you?"},
    # Iso's eight items.
    "questionnaire": {
        "boredom": "How bored are you?",
        "concentration": "How concentrated are you?",
        "satisfaction": "How satisfied are you?",
        "interest": "How interested are you?",
        "joy": "How joyful are you?",
        "enjoyment": "How much are you enjoying this?",
        "anger": "How angry are you?",
        "sadness": "How sad are you?",
    },
}
"""For each kind of check-in, its items with their questions."""


def level_counts(db: Db, session_id: int) -> dict[int, dict[str, list[int]]]:
    """By check-in and item: how many chose each level."""
    counts: dict[int, dict[str, list[int]]] = {}
    query = select(Rating.check_in_id, Rating.item, Rating.level, func.count()).join(CheckIn)
    grouped = query.where(CheckIn.session_id == session_id).group_by(
        Rating.check_in_id, Rating.item, Rating.level
    )
    for check_in_id, item, level, count in db.execute(grouped):
        counts.setdefault(check_in_id, {}).setdefault(item, [0] * LEVELS)[level - 1] = count
    return counts


def send(db: Db, session: Session, kind: Kind) -> CheckIn:
    check_in = CheckIn(session_id=session.id, kind=kind)
    db.add(check_in)
    db.flush()
    return check_in


def check_ins_of(db: Db, session: Session) -> Sequence[CheckIn]:
    return db.scalars(select(CheckIn).filter_by(session_id=session.id).order_by(CheckIn.at)).all()


def newest_open(db: Db, session_id: int) -> CheckIn | None:
    recent = select(CheckIn).filter_by(session_id=session_id).where(CheckIn.at > now() - OPEN_FOR)
    return db.scalar(recent.order_by(CheckIn.at.desc()).limit(1))


def is_closed(db: Db, check_in: CheckIn) -> bool:
    session = db.get_one(Session, check_in.session_id)
    return check_in.at < now() - OPEN_FOR or session.ended_at is not None


def find_for(db: Db, student: Student, check_in_id: int) -> CheckIn | None:
    """None unless it is in one of the student's courses."""
    check_in = select(CheckIn).filter_by(id=check_in_id).join(Session)
    with_class = check_in.join(Enrolment, Enrolment.course_id == Session.course_id)
    return db.scalar(with_class.where(Enrolment.student_id == student.id))


def answer(db: Db, check_in: CheckIn, student: Student, levels: Mapping[str, int]) -> None:
    """`levels` are by item. They replace an earlier answer."""
    for item, level in levels.items():
        rating = insert(Rating).values(check_in_id=check_in.id, student_id=student.id, item=item, level=level)
        db.execute(rating.on_conflict_do_update("pk_ratings", set_={"level": level, "at": now()}))


def ratings_of(db: Db, check_in: CheckIn) -> Sequence[Rating]:
    """Oldest first."""
    return db.scalars(select(Rating).filter_by(check_in_id=check_in.id).order_by(Rating.at)).all()
