"""Sends check-ins to a class, and stores and counts the answers. `questions` defines what they ask."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.dialects.postgresql import insert

from ...core import topics
from ...core.errors import Conflict, FieldProblem, NotFound
from ...core.languages import Message
from ..consent import covering
from ..db.announcements import announce
from ..db.connection import Db
from ..disclosure.small_groups import is_enough
from ..models import CheckIn, Enrolment, Rating, Session, Student, now
from .presses import REPEAT_WITHIN, take_turn
from .questions import (
    CHOICE,
    FROM_LECTURER,
    KINDS,
    OWN_QUESTION,
    SENDABLE,
    Question,
    check_answer,
    check_choices,
)
from .shown_slides import current_slide

_RESULT_STANDS_FOR = timedelta(minutes=5)


def questions_of(check_in: CheckIn) -> tuple[Question, ...]:
    return KINDS[check_in.kind].questions or (Question(CHOICE, check_in.text, tuple(check_in.choices)),)


def closes_at(check_in: CheckIn) -> datetime:
    return check_in.closed_at or check_in.at + KINDS[check_in.kind].open_for


def is_open() -> ColumnElement[bool]:
    """Returns the SQL condition that a check-in has not been closed, and its time has not run out."""
    opened_after = {key: now() - kind.open_for for key, kind in KINDS.items()}
    return CheckIn.closed_at.is_(None) & (CheckIn.at > case(opened_after, value=CheckIn.kind))


def is_from_lecturer() -> ColumnElement[bool]:
    return CheckIn.kind.in_(FROM_LECTURER)


def is_closed(db: Db, check_in: CheckIn) -> bool:
    has_ended = db.get_one(Session, check_in.session_id).ended_at is not None
    return has_ended or check_in.closed_at is not None or closes_at(check_in) <= now()


def send(db: Db, session: Session, kind: str) -> CheckIn:
    """Opens a check-in. While one of this kind is open, that one is returned: a second would split the answers."""
    take_turn(db, session)
    session.require_running()
    if still_open := db.scalar(select(CheckIn).filter_by(session_id=session.id, kind=kind).where(is_open())):
        return still_open
    return _open(db, session, CheckIn(kind=kind))


def ask(db: Db, session: Session, *, text: str, choices: list[str], right: int | None) -> CheckIn:
    """Opens a question of the lecturer's own. A second press of the same one returns the first."""
    check_choices(choices, right)
    take_turn(db, session)
    session.require_not_ended()
    same = select(CheckIn).filter_by(session_id=session.id, text=text, choices=choices, right=right)
    if just_asked := db.scalar(same.where(is_open(), CheckIn.at > now() - REPEAT_WITHIN)):
        return just_asked
    return _open(db, session, CheckIn(kind=OWN_QUESTION.key, text=text, choices=choices, right=right))


def _open(db: Db, session: Session, check_in: CheckIn) -> CheckIn:
    """Puts a check-in on the phones. An open question or thought probe closes, so that none competes with it."""
    competing = (
        select(CheckIn).filter_by(session_id=session.id).where(is_open(), CheckIn.kind.not_in(SENDABLE))
    )
    for earlier in db.scalars(competing).all():
        close(db, earlier)
    check_in.session_id, check_in.slide = session.id, current_slide(db, session)
    db.add(check_in)
    db.flush()
    return check_in


def close(db: Db, check_in: CheckIn) -> None:
    """Takes no more answers. It waits for those that are being stored, so its counts are final."""
    db.refresh(check_in, with_for_update=True)
    if not is_closed(db, check_in):
        check_in.closed_at = now()


def reveal(db: Db, check_in: CheckIn) -> None:
    """Closes a check-in, and shows its result and its right answer to the room."""
    close(db, check_in)
    check_in.revealed_at, check_in.is_put_away = check_in.revealed_at or now(), False


def put_away(db: Db, check_in: CheckIn) -> None:
    """Closes a check-in, and takes it off every screen."""
    close(db, check_in)
    check_in.is_put_away = True


def on_screen(db: Db, session: Session) -> CheckIn | None:
    """Returns the lecturer's latest check-in, until it is put away or its result has stood for five minutes."""
    sent = select(CheckIn).filter_by(session_id=session.id).where(is_from_lecturer())
    latest = db.scalar(sent.order_by(CheckIn.id.desc()).limit(1))
    if latest is None or latest.is_put_away:
        return None
    return (
        latest
        if now() < max(closes_at(latest), latest.revealed_at or latest.at) + _RESULT_STANDS_FOR
        else None
    )


def find(db: Db, session: Session, check_in_id: int) -> CheckIn:
    """Returns a check-in that the lecturer sent in this session."""
    check_in = db.scalar(
        select(CheckIn).filter_by(id=check_in_id, session_id=session.id).where(is_from_lecturer())
    )
    if check_in is None:
        raise NotFound("there is no such question in this session")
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
    db.refresh(
        check_in, with_for_update={"read": True, "key_share": True}
    )  # Closing it waits for this answer.
    if is_closed(db, check_in):
        raise Conflict("this question has closed", code="question_closed")
    course_id = db.get_one(Session, check_in.session_id).course_id
    if KINDS[check_in.kind].needs_consent and not covering(student, "recording", course_id):
        raise Conflict("answers are stored, so they need your consent to recording", code="consent_needed")
    check_answer(questions_of(check_in), levels)
    for item, level in levels.items():
        rating = insert(Rating).values(check_in_id=check_in.id, student_id=student.id, item=item, level=level)
        if KINDS[check_in.kind].answer_may_change:
            db.execute(rating.on_conflict_do_update("pk_ratings", set_={"level": level, "at": now()}))
        else:
            db.execute(rating.on_conflict_do_nothing())
    announce(db, topics.session(check_in.session_id))


def choose(db: Db, check_in: CheckIn, student: Student, choice: int) -> None:
    """Stores a student's answer to a check-in of one question, by the index of their choice."""
    question = questions_of(check_in)[0]
    if not 0 <= choice < question.levels:
        raise FieldProblem("choice", Message("choose from 0 to {last}", last=question.levels - 1))
    answer(db, check_in, student, {question.key: choice + 1})


def levels_by_student(db: Db, check_in: CheckIn) -> dict[int, int]:
    """Returns each student's level for the check-in's first question. No lecturer may be shown this."""
    first = questions_of(check_in)[0].key
    answers = select(Rating.student_id, Rating.level).filter_by(check_in_id=check_in.id, item=first)
    return dict(db.execute(answers).tuples().all())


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
