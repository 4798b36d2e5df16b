"""Questions to the class, and the answers."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Literal

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.dialects.postgresql import insert

from ...core import topics
from ..db.announcements import announce
from ..db.connection import Db
from ..disclosure.small_groups import is_enough
from ..models import CheckIn, Enrolment, Rating, Session, Student, now
from .presses import take_turn

Kind = Literal["focus", "questionnaire"]
LEVELS = 7
OPEN_FOR = timedelta(minutes=3)
MIND = "mind"
"""The kind, and the one item, of the question that a course asks at random moments."""
CHOICES = {MIND: ("On the lecture", "Elsewhere", "Nearly asleep")}
"""For items that are no scale: what the levels from 1 stand for."""
ON_THE_LECTURE = 1
JUST_NOW = timedelta(seconds=30)
_MIND_OPEN_FOR = timedelta(minutes=1)
ITEMS: dict[str, dict[str, str]] = {
    "focus": {"focus": "How focused are you?"},
    MIND: {MIND: "Just now, where was your mind?"},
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
    for check_in in db.scalars(select(CheckIn).filter_by(session_id=session_id)):
        counts[check_in.id] = counts.get(check_in.id, {}) | check_in.kept_counts
    return counts


def keep_counts(db: Db, student_id: int) -> None:
    """Of each check-in that the student answered, what a review may already have shown."""
    answered = select(Rating.check_in_id).filter_by(student_id=student_id)
    for check_in in db.scalars(select(CheckIn).where(CheckIn.id.in_(answered), CheckIn.kind != MIND)).all():
        if is_closed(db, check_in):
            counts = level_counts(db, check_in.session_id)[check_in.id]
            check_in.kept_counts = {item: levels for item, levels in counts.items() if is_enough(sum(levels))}
    db.flush()


def send(db: Db, session: Session, kind: Kind) -> CheckIn:
    """While one of this kind is open, that one is given: a second would split the answers."""
    take_turn(db, session)
    if still_open := db.scalar(select(CheckIn).filter_by(session_id=session.id, kind=kind).where(is_open())):
        return still_open
    check_in = CheckIn(session_id=session.id, kind=kind)
    db.add(check_in)
    db.flush()
    return check_in


def check_ins_of(db: Db, session: Session) -> Sequence[CheckIn]:
    """Those that the lecturer sent."""
    sent = select(CheckIn).filter_by(session_id=session.id).where(CheckIn.kind != MIND)
    return db.scalars(sent.order_by(CheckIn.at)).all()


def is_open() -> ColumnElement[bool]:
    return CheckIn.at > case((CheckIn.kind == MIND, now() - _MIND_OPEN_FOR), else_=now() - OPEN_FOR)


def newest_open(db: Db, session_id: int) -> CheckIn | None:
    """The course's own question goes first, because it can't wait."""
    recent = select(CheckIn).filter_by(session_id=session_id).where(is_open())
    return db.scalar(recent.order_by(CheckIn.kind != MIND, CheckIn.at.desc()).limit(1))


def is_closed(db: Db, check_in: CheckIn) -> bool:
    session = db.get_one(Session, check_in.session_id)
    return session.ended_at is not None or not db.scalar(select(is_open()).where(CheckIn.id == check_in.id))


def find_for(db: Db, student: Student, check_in_id: int) -> CheckIn | None:
    """None unless it is in one of the student's courses."""
    if student.retired_at:
        return None
    check_in = select(CheckIn).filter_by(id=check_in_id).join(Session)
    with_class = check_in.join(Enrolment, Enrolment.course_id == Session.course_id)
    return db.scalar(with_class.where(Enrolment.student_id == student.id))


def answer(db: Db, check_in: CheckIn, student: Student, levels: Mapping[str, int]) -> None:
    """`levels` are by item. They replace an earlier answer, unless giving it uncovered the score."""
    announce(db, topics.session(check_in.session_id))
    for item, level in levels.items():
        rating = insert(Rating).values(check_in_id=check_in.id, student_id=student.id, item=item, level=level)
        if check_in.kind == MIND:
            db.execute(rating.on_conflict_do_nothing())
        else:
            db.execute(rating.on_conflict_do_update("pk_ratings", set_={"level": level, "at": now()}))


def ratings_of(db: Db, check_in: CheckIn) -> Sequence[Rating]:
    """Oldest first."""
    return db.scalars(select(Rating).filter_by(check_in_id=check_in.id).order_by(Rating.at)).all()
