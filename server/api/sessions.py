"""Running a session."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query
from pydantic import AwareDatetime, Field

from ...core.readings import BASELINE_S, SHORT_BASELINE_S
from ...store.db.connection import Db
from ...store.disclosure import naming
from ...store.lectures import agenda, baselines, check_ins, markers, nudges, sessions
from ...store.models import Course, Marker, Room, Session, Student
from ...store.privacy import session_deletion
from ...store.review import marker_edits
from ..access import Lecturer, own_session, teaches
from ..services import Tx
from .shapes import MAX_ID, FieldProblem, Id, Input, Name, Output, Page, Paged, Reference, Words, referenced

router = APIRouter(tags=["Lecturer"])


def _own_session(db: Tx, account: Lecturer, session_id: Id) -> Session:
    return own_session(db, account, session_id)


OwnSession = Annotated[Session, Depends(_own_session)]


class Named(Output):
    id: int
    name: str


class SessionOut(Output):
    id: int
    course: Named | None
    room: Named | None
    title: str
    simulated: bool
    status: Literal["running", "paused", "ended"]
    started_at: datetime
    ended_at: datetime | None
    planned_end_at: datetime | None
    baseline_at: datetime | None
    baseline_s: int
    agenda_at: datetime | None


class SessionIn(Input):
    course_id: Reference
    room_id: Reference
    title: Words = ""


class BaselineIn(Input):
    duration_s: Annotated[int, Field(ge=SHORT_BASELINE_S, le=BASELINE_S)] | Literal["shortest"] = Field(
        BASELINE_S,
        description="The shortest that serves is 30 s for EEG alone, and 60 s with a heart sensor.",
    )


class OwnBaselineOut(Output):
    baseline_at: datetime
    baseline_s: int


MarkerKind = Literal["topic", "quiz", "video", "break"]


class MarkerIn(Input):
    kind: MarkerKind
    label: Words = ""
    at: AwareDatetime | None = Field(None, description="Only once the session has ended. Without it, now.")


class MarkerChanges(Input):
    label: Words | None = None
    kind: MarkerKind | None = None
    at: AwareDatetime | None = Field(None, description="Only once the session has ended.")


class MarkerOut(Output):
    id: int
    at: datetime
    kind: str
    label: str


class CheckInIn(Input):
    kind: check_ins.Kind = "focus"


class NudgeIn(Input):
    student_id: Reference
    text: Name = Field("Still with us? A stretch or a sip of water may help.")


class Sent(Output):
    id: int
    at: datetime


def named_student(db: Db, session: Session, student_id: int) -> Student:
    """One who declined a named tile is reported just like one who isn't there."""
    student = naming.named_student(db, session, student_id)
    if student is None:
        raise HTTPException(404, "There is no such tile in this session.")
    return student


@router.get("/sessions")
def list_sessions(
    db: Tx, account: Lecturer, paging: Paged, course_id: Annotated[int | None, Query(ge=1, le=MAX_ID)] = None
) -> Page[SessionOut]:
    """Of one's own courses, newest first."""
    return paging.of(sessions.of_lecturer(db, account, course_id=course_id), SessionOut.model_validate)


@router.post("/sessions", status_code=201)
def start_session(db: Tx, account: Lecturer, body: SessionIn) -> SessionOut:
    course = db.get(Course, body.course_id)
    if course is None or course.retired_at or not teaches(account, course):
        raise FieldProblem("course_id", "there is no such course among yours")
    room = referenced(db, Room, body.room_id, "room_id")
    return SessionOut.model_validate(sessions.start_session(db, course, room, title=body.title))


@router.get("/sessions/{session_id}")
def get_session(session: OwnSession) -> SessionOut:
    return SessionOut.model_validate(session)


@router.delete("/sessions/{session_id}", status_code=204)
def delete_session(db: Tx, account: Lecturer, session: OwnSession) -> None:
    """Once it has ended. All that was measured and answered in it goes too."""
    session_deletion.delete_session(db, session, by=account)


@router.post("/sessions/{session_id}/baseline")
def start_baseline(db: Tx, session: OwnSession, body: BaselineIn | None = None) -> SessionOut:
    """It begins in 5 s and takes 60, unless a length is given."""
    duration_s = body.duration_s if body else BASELINE_S
    if duration_s == "shortest":
        duration_s = baselines.shortest_s(db, session)
    baselines.start_for_class(session, duration_s)
    return SessionOut.model_validate(session)


@router.post("/sessions/{session_id}/students/{student_id}/baseline")
def start_student_baseline(db: Tx, session: OwnSession, student_id: Id) -> OwnBaselineOut:
    """For one student alone, guided on their phone. It begins in 5 s and takes 30."""
    student = named_student(db, session, student_id)
    return OwnBaselineOut.model_validate(baselines.start_for_student(db, session, student))


@router.post("/sessions/{session_id}/agenda")
def start_agenda(db: Tx, session: OwnSession) -> SessionOut:
    """64 minutes of rest, addition, rest, silent translation, rest and video. Each step gets its marker."""
    sessions.start_agenda(db, session)
    return SessionOut.model_validate(session)


@router.delete("/sessions/{session_id}/agenda", status_code=204)
def stop_agenda(db: Tx, session: OwnSession) -> None:
    agenda.stop(db, session)


@router.post("/sessions/{session_id}/pause")
def pause_session(db: Tx, session: OwnSession) -> SessionOut:
    sessions.set_paused(db, session, True)
    return SessionOut.model_validate(session)


@router.post("/sessions/{session_id}/resume")
def resume_session(db: Tx, session: OwnSession) -> SessionOut:
    sessions.set_paused(db, session, False)
    return SessionOut.model_validate(session)


@router.post("/sessions/{session_id}/end")
def end_session(db: Tx, session: OwnSession) -> SessionOut:
    sessions.end_session(db, session)
    return SessionOut.model_validate(session)


@router.get("/sessions/{session_id}/markers")
def list_markers(db: Tx, session: OwnSession, paging: Paged) -> Page[MarkerOut]:
    return paging.of(markers.listing(db, session), MarkerOut.model_validate)


@router.post("/sessions/{session_id}/markers", status_code=201)
def drop_marker(db: Tx, session: OwnSession, body: MarkerIn) -> MarkerOut:
    _require_within(session, body.at)
    if body.at:
        marker = marker_edits.add_marker(db, session, at=body.at, kind=body.kind, label=body.label)
    else:
        marker = markers.add(db, session, kind=body.kind, label=body.label)
    return MarkerOut.model_validate(marker)


def _require_within(session: Session, at: datetime | None) -> None:
    if at and session.ended_at and not session.started_at <= at <= session.ended_at:
        raise FieldProblem("at", "a marker must lie between the session's start and its end")


def _marker(db: Db, session: Session, marker_id: int) -> Marker:
    marker = markers.find(db, session, marker_id)
    if marker is None:
        raise HTTPException(404, "There is no such marker in this session.")
    return marker


@router.patch("/sessions/{session_id}/markers/{marker_id}")
def name_marker(db: Tx, session: OwnSession, marker_id: Id, body: MarkerChanges) -> MarkerOut:
    """Names it, moves it, or changes its kind."""
    marker = _marker(db, session, marker_id)
    _require_within(session, body.at)
    marker_edits.change_marker(db, session, marker, at=body.at or marker.at, kind=body.kind or marker.kind)
    if body.label is not None:
        marker.label = body.label
    return MarkerOut.model_validate(marker)


@router.delete("/sessions/{session_id}/markers/{marker_id}", status_code=204)
def remove_marker(db: Tx, session: OwnSession, marker_id: Id) -> None:
    marker_edits.remove_marker(db, session, _marker(db, session, marker_id))


@router.post("/sessions/{session_id}/check-ins", status_code=201)
def send_check_in(db: Tx, session: OwnSession, body: CheckInIn) -> Sent:
    """To every student's phone. It stays open for three minutes."""
    sessions.require_running(session)
    return Sent.model_validate(check_ins.send(db, session, body.kind))


@router.post("/sessions/{session_id}/nudges", status_code=201)
def send_nudge(db: Tx, session: OwnSession, body: NudgeIn) -> Sent:
    """To one student's phone."""
    sessions.require_running(session)
    student = named_student(db, session, body.student_id)
    return Sent.model_validate(nudges.send(db, session, student, body.text))
