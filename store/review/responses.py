"""Gathers what a class said and answered in each place, as far as the lecturer may see it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import func, select

from ..db.connection import Db
from ..lectures import check_ins
from ..lectures.lost import Line, presses_of, summarise
from ..lectures.questions import OWN_QUESTION
from ..lectures.results import Result, result_of
from ..models import CheckIn, Enrolment, LostPress, Session
from .overview import lost_counts
from .places import Place, place_of_question, places_of


@dataclass(frozen=True)
class Responses:
    place: Place
    lost: int
    """How many students pressed "I'm lost" here."""
    lines: list[Line] = field(default_factory=list)
    questions: list[Result] = field(default_factory=list)
    hidden_line_ids: list[int] = field(default_factory=list)


def responses_of(db: Db, session: Session) -> list[Responses]:
    """Returns the responses in each of the session's places, including those that had none."""
    counts, presses = lost_counts(db, session), presses_of(db, session)
    places = places_of(db, session, counts)
    asked = [
        (place_of_question(places, question), result_of(db, question))
        for question in check_ins.check_ins_of(db, session)
        if question.kind == OWN_QUESTION.key
    ]
    said = {
        place.key: summarise([press for press in presses if press.place == place.key]) for place in places
    }
    return [
        Responses(
            place=place,
            lost=counts.get(place.key, 0),
            lines=said[place.key].lines,
            hidden_line_ids=said[place.key].hidden_line_ids,
            questions=[result for where, result in asked if where is place],
        )
        for place in places
    ]


def class_size_of(db: Db, session: Session) -> int:
    """Returns how many students are on the course's list. Nobody knows how many of them came."""
    return db.scalars(select(func.count(Enrolment.student_id)).filter_by(course_id=session.course_id)).one()


def with_responses(db: Db, sessions: Sequence[Session]) -> Sequence[Session]:
    """Returns those of the sessions that have a press or a question."""
    pressed = select(LostPress.id).where(LostPress.session_id == Session.id).exists()
    asked = (
        select(CheckIn.id).where(CheckIn.session_id == Session.id, CheckIn.kind == OWN_QUESTION.key).exists()
    )
    among = select(Session).where(Session.id.in_([session.id for session in sessions]))
    return db.scalars(among.where(pressed | asked)).all()
