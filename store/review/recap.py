"""Lists, for one student alone, the places at which they were lost, answered wrongly or may have dozed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import select

from ...core.errors import NotFound
from ..db.connection import Db
from ..lectures import lost, participation
from ..lectures.questions import CHOICE
from ..lectures.thought_probes import is_score_hidden
from ..models import CheckIn, Enrolment, Rating, Session, Student, Summary
from ..models.bins import BIN_S
from .places import Place, breaks_of, place_of_question, places_of

_DOZE_S = 30
"""A student who was drowsy for this long in a place may have missed it. So may one who was for most of a short one."""

Reason = Literal["lost", "wrong", "dozed"]


@dataclass(frozen=True)
class WrongAnswer:
    text: str
    choices: list[str]
    chosen: int
    right: int


@dataclass(frozen=True)
class RecapItem:
    slide: int | None
    deck_id: int | None
    has_picture: bool
    """False if there is no slide, or if the student may not see it. Its title and text are then empty too."""
    title: str
    text: str
    section: str
    minute: int
    reasons: list[Reason]
    line: str
    """What the student wrote with their "I'm lost"."""
    reply: str
    questions: list[WrongAnswer]


def session_for(db: Db, student: Student, session_id: int) -> Session:
    """Returns a session that the student took part in, or one of a course of theirs."""
    session = db.get(Session, session_id)
    if session and (_is_enrolled(db, student, session) or participation.took_part(db, student, session)):
        return session
    raise NotFound("there is no such session in your courses")


def _is_enrolled(db: Db, student: Student, session: Session) -> bool:
    enrolment = select(Enrolment).filter_by(student_id=student.id, course_id=session.course_id)
    return db.scalar(enrolment) is not None


def recap_of(db: Db, student: Student, session: Session) -> list[RecapItem]:
    """Returns one item for each such place, in the lecture's order."""
    presses = {one.place: one for one in lost.presses_of(db, session) if one.student_id == student.id}
    places = places_of(db, session, presses)
    wrong = [(place_of_question(places, asked), own) for asked, own in _wrong_answers(db, student, session)]
    drowsy = _drowsy_seconds(db, student, session)
    is_enrolled = _is_enrolled(db, student, session)

    items = []
    for place in places:
        press = presses.get(place.key)
        questions = [answer for where, answer in wrong if where is place]
        applies: dict[Reason, object] = {"lost": press, "wrong": questions, "dozed": _dozed(place, drowsy)}
        if not any(applies.values()):
            continue
        visible = place.slide if place.slide and place.slide.on_phones and is_enrolled else None
        items.append(
            RecapItem(
                slide=place.slide.number if place.slide else None,
                deck_id=place.slide.deck_id if place.slide else None,
                has_picture=visible is not None,
                title=visible.title if visible else "",
                text=visible.text if visible else "",
                section=place.section,
                minute=place.minute,
                reasons=[reason for reason, found in applies.items() if found],
                line=press.text if press else "",
                reply=press.reply if press else "",
                questions=questions,
            )
        )
    return items


def _wrong_answers(db: Db, student: Student, session: Session) -> list[tuple[CheckIn, WrongAnswer]]:
    """Leaves out a question whose right answer is still secret, since "wrong" would narrow it down."""
    answered = select(CheckIn, Rating.level).filter_by(session_id=session.id).join(Rating)
    own = answered.where(Rating.student_id == student.id, Rating.item == CHOICE).order_by(CheckIn.at)
    return [
        (asked, WrongAnswer(asked.text, asked.choices, level - 1, asked.right))
        for asked, level in db.execute(own).tuples()
        if asked.right is not None and asked.right != level - 1 and (asked.revealed_at or session.ended_at)
    ]


def _drowsy_seconds(db: Db, student: Student, session: Session) -> list[tuple[float, int]]:
    """Returns the middle of each bin outside the breaks in which the student was drowsy, and for how many seconds."""
    if is_score_hidden(db, student, session_id=session.id):
        return []
    own = select(Summary.step, Summary.drowsy).filter_by(session_id=session.id, student_id=student.id)
    bins = [((step + 0.5) * BIN_S, seconds) for step, seconds in db.execute(own.where(Summary.drowsy > 0))]
    breaks = breaks_of(db, session)
    return [(at, seconds) for at, seconds in bins if not any(start <= at < end for start, end in breaks)]


def _dozed(place: Place, drowsy: Sequence[tuple[float, int]]) -> bool:
    drowsy_s = sum(seconds for at, seconds in drowsy if place.covers(at))
    return place.seconds >= BIN_S and drowsy_s >= min(_DOZE_S, place.seconds / 2)
