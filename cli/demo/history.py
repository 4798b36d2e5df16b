"""Fills in the demo course's past weeks while the demo runs.

The slides, answers and presses of all weeks are there within seconds. The sensors' part follows, newest week first,
because the real pipeline has to analyse its simulated signal.
"""

from datetime import datetime, timedelta
from pathlib import Path

import msgspec
from sqlalchemy import select

from ...analysis.engine.offline import calibrate
from ...core.readings import BASELINE_S, Setup
from ...ingest.simulator import lecture
from ...ingest.simulator.classroom import casting
from ...ingest.simulator.student import SimulatedStudent
from ...research.importing import add_recording
from ...store.campus.installation import allowed_measures
from ...store.db.connection import Database, Db
from ...store.lectures import lost
from ...store.lectures.presenting import turn_marker
from ...store.lectures.questions import CHOICE, OWN_QUESTION
from ...store.models import CheckIn, Course, LostPress, Marker, Rating, Recording, Session, Slide, Student
from .decks import store_deck
from .material import PAST, DemoQuestion, DemoSlide
from .sensors import Past, Plan
from .taking_part import choice_of, who_is_lost

_MOST_WITH_SENSORS = 24
"""A larger class all answers, but analysing all of it would take too long."""
_LECTURE_HOUR = {"hour": 10, "minute": 15, "second": 0, "microsecond": 0}


def fill_in_history(plan_file: Path, database: Database) -> None:
    """Adds what is missing of each week, in a transaction of its own."""
    past = msgspec.json.decode(plan_file.read_bytes(), type=Plan).past
    if past is None:
        return
    newest_first = list(reversed(range(len(PAST))))
    for week in newest_first:
        with database.begin() as db:
            if db.get(Session, past.session_ids[week]) is None:
                _add_lecture(db, past, week)
    for week in newest_first:
        with database.begin() as db:
            session = db.get(Session, past.session_ids[week])
            if session and not db.scalar(select(Recording.id).filter_by(session_id=session.id).limit(1)):
                _add_signal(db, session, past.student_ids[:_MOST_WITH_SENSORS], week)
                # The course's check is worked out once a lecture, and may have been without this signal.
                db.get_one(Course, past.course_id).standing = {}


def _add_lecture(db: Db, past: Past, week: int) -> None:
    began = past.until.astimezone().replace(**_LECTURE_HOUR) - timedelta(weeks=len(PAST) - week)  # pyright: ignore
    session = Session(
        id=past.session_ids[week],
        course_id=past.course_id,
        room_id=past.room_id,
        title=PAST[week].title,
        simulated=True,
        started_at=began,
        ended_at=began + timedelta(minutes=lecture.MINUTES),
    )
    db.add(session)
    db.flush()
    for part in lecture.parts_of(session.title):
        at = began + timedelta(minutes=part.minute)
        db.add(Marker(session_id=session.id, at=at, kind=part.kind, label=part.label))
    for slide, drawn in zip(store_deck(db, past.course_id, PAST[week]), PAST[week].slides, strict=True):
        shown_at = began + timedelta(minutes=drawn.minute)
        db.add(turn_marker(session, slide, shown_at))
        _add_presses(db, session, slide, drawn, past.student_ids, shown_at + timedelta(minutes=1))
        if drawn.question:
            _add_answers(
                db, session, slide, drawn.question, past.student_ids, shown_at + timedelta(minutes=2)
            )


def _add_presses(
    db: Db, session: Session, slide: Slide, drawn: DemoSlide, student_ids: list[int], at: datetime
) -> None:
    where = {"session_id": session.id, "slide": slide, "place": lost.place_now(db, session, slide), "at": at}
    db.add_all(
        LostPress(**where, student_id=who, text=line) for who, line in who_is_lost(drawn, student_ids).items()
    )


def _add_answers(
    db: Db, session: Session, slide: Slide, question: DemoQuestion, student_ids: list[int], at: datetime
) -> None:
    closed_at = at + timedelta(seconds=45)
    asked = CheckIn(
        session_id=session.id,
        kind=OWN_QUESTION.key,
        text=question.text,
        choices=question.choices,
        right=question.right,
        slide=slide,
        at=at,
        closed_at=closed_at,
        revealed_at=closed_at,
    )
    db.add(asked)
    db.flush()
    for student_id in student_ids:
        level = 1 + choice_of(asked, len(question.choices), student_id)
        db.add(Rating(check_in_id=asked.id, student_id=student_id, item=CHOICE, level=level, at=at))


def _add_signal(db: Db, session: Session, student_ids: list[int], week: int) -> None:
    parts = lecture.parts_of(session.title)
    for number, student_id in enumerate(student_ids):
        model, habit = casting(number)
        mind_at = lecture.listener(parts, seed=_MOST_WITH_SENSORS * week + number, dozes=habit == "dozes")
        rest = SimulatedStudent(model, "rests", seed=number).record(BASELINE_S)
        signals = SimulatedStudent(model, mind_at, seed=number).record(60 * lecture.MINUTES)
        setup = Setup(allowed_measures(db), calibrate(rest))
        add_recording(db, session, db.get_one(Student, student_id), signals, setup, lambda _: None)
