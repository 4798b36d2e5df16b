"""Sends check-ins to a class, and stores and counts the answers. `questions` defines what they ask."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.dialects.postgresql import insert

from ...core import topics
from ...core.errors import Conflict
from ..consent import covering
from ..db.announcements import announce
from ..db.connection import Db
from ..disclosure.small_groups import is_enough
from ..models import CheckIn, Enrolment, Rating, Session, Student, now
from .presses import take_turn
from .questions import KINDS, SENDABLE, Question, check_answer


def questions_of(check_in: CheckIn) -> tuple[Question, ...]:
    return KINDS[check_in.kind].questions


def closes_at(check_in: CheckIn) -> datetime:
    return check_in.at + KINDS[check_in.kind].open_for


def is_open() -> ColumnElement[bool]:
    """Returns the SQL condition that a check-in's time has not run out."""
    opened_after = {key: now() - kind.open_for for key, kind in KINDS.items()}
    return CheckIn.at > case(opened_after, value=CheckIn.kind)


def is_from_lecturer() -> ColumnElement[bool]:
    return CheckIn.kind.in_(SENDABLE)


def is_closed(db: Db, check_in: CheckIn) -> bool:
    return db.get_one(Session, check_in.session_id).ended_at is not None or closes_at(check_in) <= now()


def send(db: Db, session: Session, kind: str) -> CheckIn:
    """Opens a check-in. While one of this kind is open, that one is returned: a second would split the answers."""
    take_turn(db, session)
    session.require_running()
    if still_open := db.scalar(select(CheckIn).filter_by(session_id=session.id, kind=kind).where(is_open())):
        return still_open
    check_in = CheckIn(session_id=session.id, kind=kind)
    db.add(check_in)
    db.flush()
    return check_in


def check_ins_of(db: Db, session: Session) -> Sequence[CheckIn]:
    """Returns the check-ins that the lecturer sent, oldest first."""
    sent = select(CheckIn).filter_by(session_id=session.id).where(is_from_lecturer())
    return db.scalars(sent.order_by(CheckIn.at)).all()


def newest_open(db: Db, session_id: int) -> CheckIn | None:
    """Returns the check-in that phones show now. A thought probe goes first, because it can't wait."""
    recent = select(CheckIn).filter_by(session_id=session_id).where(is_open())
    return db.scalar(recent.order_by(is_from_lecturer(), CheckIn.at.desc()).limit(1))


def find_for(db: Db, student: Student, check_in_id: int) -> CheckIn | None:
    """Returns the check-in if it was sent in one of the student's courses."""
    if student.retired_at:
        return None
    check_in = select(CheckIn).filter_by(id=check_in_id).join(Session)
    with_class = check_in.join(Enrolment, Enrolment.course_id == Session.course_id)
    return db.scalar(with_class.where(Enrolment.student_id == student.id))


def answer(db: Db, check_in: CheckIn, student: Student, levels: Mapping[str, int]) -> None:
    """Stores a student's level for each question, by its key."""
    if is_closed(db, check_in):
        raise Conflict("this check-in has closed", code="question_closed")
    if not covering(student, "recording", db.get_one(Session, check_in.session_id).course_id):
        raise Conflict("answers are stored, so they need your consent to recording", code="consent_needed")
    check_answer(questions_of(check_in), levels)
    for item, level in levels.items():
        rating = insert(Rating).values(check_in_id=check_in.id, student_id=student.id, item=item, level=level)
        if KINDS[check_in.kind].answer_may_change:
            db.execute(rating.on_conflict_do_update("pk_ratings", set_={"level": level, "at": now()}))
        else:
            db.execute(rating.on_conflict_do_nothing())
    announce(db, topics.session(check_in.session_id))


def answered_by(db: Db, check_in: CheckIn) -> set[int]:
    """Returns the ids of the students who have answered."""
    return set(db.scalars(select(Rating.student_id).filter_by(check_in_id=check_in.id)))


def counts_of(db: Db, check_in: CheckIn) -> dict[str, list[int]]:
    """Returns how many gave each level, by the question's key. Frozen counts go before today's."""
    counted = select(Rating.item, Rating.level, func.count()).filter_by(check_in_id=check_in.id)
    by_item: dict[str, dict[int, int]] = defaultdict(dict)
    for item, level, count in db.execute(counted.group_by(Rating.item, Rating.level)):
        by_item[item][level] = count
    counts = {question.key: question.count(by_item[question.key]) for question in questions_of(check_in)}
    return counts | check_in.kept_counts


def freeze_counts(db: Db, student_id: int) -> None:
    """Freezes the counts of the closed check-ins that a student answered, before their answers are erased.

    A review may have shown those counts, and the difference would be this student's answer.
    """
    answered = select(Rating.check_in_id).filter_by(student_id=student_id)
    for check_in in db.scalars(select(CheckIn).where(CheckIn.id.in_(answered), is_from_lecturer())).all():
        if is_closed(db, check_in):
            counts = counts_of(db, check_in)
            check_in.kept_counts = {item: levels for item, levels in counts.items() if is_enough(sum(levels))}
    db.flush()
