"""Stores students' presses of "I'm lost", and tells the lecturer how many there are, never whose."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from sqlalchemy import Select, func, select

from ...core.errors import Conflict, NotFound, TooOften
from ..db.connection import Db
from ..models import LostPress, Session, Slide, Student, now
from ..occupancy.places import running_session_id
from .markers import cuts_of
from .shown_slides import current_slide

PERIOD = timedelta(minutes=5)
"""Without slides, presses are counted in each section by periods of this length."""
_MOST_CHANGES = 8
_MOST_LINES_IN_A_SESSION = 30


@dataclass(frozen=True)
class Line:
    id: int
    text: str
    reply: str


@dataclass(frozen=True)
class Lost:
    """What the lecturer sees of the presses in one place."""

    count: int
    lines: list[Line]
    hidden_line_ids: list[int] = field(default_factory=list)
    """The lines that the lecturer hid. Their words stay away until they are shown again."""


def slide_place(slide: Slide) -> str:
    return f"slide {slide.id}"


def period_place(began_at: float) -> str:
    return f"from {began_at:.0f}"


def period_start(place: str) -> float | None:
    """Returns the Unix time at which the named period began, or None if the place is a slide."""
    return float(place.removeprefix("from ")) if place.startswith("from ") else None


def place_now(db: Db, session: Session, slide: Slide | None) -> str:
    """Names the place in which a press counts now: the slide on show or, without one, the section's period."""
    if slide:
        return slide_place(slide)
    section_began = max([session.started_at, *(marker.at for marker in cuts_of(db, session))])
    period_began = section_began + (now() - section_began) // PERIOD * PERIOD
    return period_place(period_began.timestamp())


def _in_force(session: Session) -> Select[LostPress]:
    return select(LostPress).filter_by(session_id=session.id, is_taken_back=False).order_by(LostPress.id)


def presses_of(db: Db, session: Session, *, place: str | None = None) -> Sequence[LostPress]:
    """Returns the presses that count, oldest first. They name their students, so a lecturer gets `summarise`."""
    return db.scalars(_in_force(session).filter_by(place=place) if place else _in_force(session)).all()


def summarise(presses: Sequence[LostPress]) -> Lost:
    written = [press for press in presses if press.text]
    lines = [Line(press.id, press.text, press.reply) for press in written if not press.is_hidden]
    return Lost(len(presses), lines, [press.id for press in written if press.is_hidden])


def _own_press(db: Db, student: Student) -> tuple[Session, LostPress]:
    """Returns the student's session, and their press in the present place. A new one is not stored yet."""
    session_id = running_session_id(db, student)
    if session_id is None:
        raise Conflict("no lecture is running in your courses", code="no_session")
    session = db.get_one(Session, session_id)
    db.refresh(student, with_for_update={"key_share": True})  # One student's presses take turns.
    slide = current_slide(db, session)
    key = {"session_id": session.id, "student_id": student.id, "place": place_now(db, session, slide)}
    stored = db.scalar(select(LostPress).filter_by(**key))
    return session, stored or LostPress(
        **key, slide_id=slide and slide.id, text="", changes=0, is_taken_back=True
    )


def press(db: Db, student: Student, text: str) -> None:
    """Counts the student as lost here and now. Pressing again changes only their line, if they give one."""
    session, own = _own_press(db, student)
    if not own.is_taken_back and text in ("", own.text):
        return
    if own.changes >= _MOST_CHANGES:
        raise TooOften("you have changed this often; it stays as it is until the lecture moves on")
    if text:
        _require_room_for_a_line(db, session, student)
        own.text, own.reply = text, ""
    own.is_taken_back, own.changes = False, own.changes + 1
    db.add(own)


def _require_room_for_a_line(db: Db, session: Session, student: Student) -> None:
    if not (session.course and session.course.takes_lines):
        raise Conflict("your lecturer has switched text off; press without it", code="lines_off")
    lines = select(func.count(LostPress.id)).filter_by(session_id=session.id, student_id=student.id)
    if db.scalars(lines.where(LostPress.text != "")).one() >= _MOST_LINES_IN_A_SESSION:
        raise TooOften("you have sent as many lines as one lecture takes; press without one")


def take_back(db: Db, student: Student) -> None:
    """Withdraws the student's press in the present place, and its line."""
    _, own = _own_press(db, student)
    own.is_taken_back, own.text, own.reply = True, "", ""


def change_line(db: Db, session: Session, line_id: int, *, hidden: bool | None, reply: str | None) -> None:
    """Hides a student's line or shows it again, or replies to it. What is None stays as it is."""
    line = db.scalar(_in_force(session).filter_by(id=line_id).where(LostPress.text != ""))
    if line is None:
        raise NotFound("there is no such line; its student may have taken it back")
    if hidden is not None:
        line.is_hidden = hidden
    if reply is not None:
        line.reply = reply
