"""Routes for running a session."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import Field

from ....core.readings import BASELINE_S, SHORT_BASELINE_S
from ....store.lectures import agenda, auto_end, baselines, sessions
from ....store.models import Course, Room
from ....store.privacy import session_deletion
from ....store.review.lead_in import start_class_baseline
from ...auth.access import Lecturer, teaches
from ...http.schemas import MAX_ID, FieldProblem, Id, Input, Page, Paged, Reference, Words, find, referenced
from ...services import Tx
from ..dependencies import OwnSession, named_student
from ..schemas import OwnBaselineOut, SessionOut
from .presses import PlannedEndIn

router = APIRouter(tags=["Lecturer"])


class SessionIn(Input):
    course_id: Reference
    room_id: Reference
    title: Words = ""
    deck_id: Reference | None = Field(None, description="The session starts on its first slide.")


class BaselineIn(Input):
    duration_s: Annotated[int, Field(ge=SHORT_BASELINE_S, le=BASELINE_S)] | Literal["shortest"] = Field(
        BASELINE_S,
        description="The shortest that serves is 30 s for EEG alone, and 60 s with a heart sensor.",
    )


@router.get("/sessions")
def list_sessions(
    db: Tx, account: Lecturer, paging: Paged, course_id: Annotated[int | None, Query(ge=1, le=MAX_ID)] = None
) -> Page[SessionOut]:
    """Lists the sessions of one's own courses, newest first."""
    return paging.of(sessions.of_lecturer(db, account, course_id=course_id), SessionOut.model_validate)


@router.post("/sessions", status_code=201)
def start_session(db: Tx, account: Lecturer, body: SessionIn) -> SessionOut:
    course = db.get(Course, body.course_id)
    if course is None or course.retired_at or not teaches(account, course):
        raise FieldProblem("course_id", "there is no such course among yours")
    room = referenced(db, Room, body.room_id, "room_id")
    return SessionOut.model_validate(
        sessions.start_session(db, course, room, title=body.title, deck_id=body.deck_id)
    )


@router.get("/sessions/{session_id}")
def get_session(session: OwnSession) -> SessionOut:
    return SessionOut.model_validate(session)


@router.delete("/sessions/{session_id}", status_code=204)
def delete_session(db: Tx, account: Lecturer, session: OwnSession) -> None:
    """Deletes a session that has ended, with all that was measured and answered in it."""
    session_deletion.delete_session(db, session, by=account)


@router.post("/sessions/{session_id}/baseline")
def start_baseline(db: Tx, session: OwnSession, body: BaselineIn | None = None) -> SessionOut:
    """Starts the class's baseline. It begins in 5 s and takes 60, unless a length is given."""
    start_class_baseline(db, session, body.duration_s if body else BASELINE_S)
    return SessionOut.model_validate(session)


@router.post("/sessions/{session_id}/students/{student_id}/baseline")
def start_student_baseline(db: Tx, session: OwnSession, student_id: Id) -> OwnBaselineOut:
    """Starts a baseline for one student, guided on their phone.

    It begins in 5 s, and takes 60, or 30 with EEG alone.
    """
    student = named_student(db, session, student_id)
    return OwnBaselineOut.model_validate(baselines.start_for_student(db, session, student))


@router.post("/sessions/{session_id}/agenda")
def start_agenda(db: Tx, session: OwnSession) -> SessionOut:
    """Starts 64 minutes of rest, addition, rest, silent translation, rest and video. Each step gets its marker."""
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


@router.put("/sessions/{session_id}/planned-end")
def plan_end(session: OwnSession, body: PlannedEndIn) -> SessionOut:
    """Sets the time at which the session ends by itself."""
    auto_end.plan_end(session, body.at)
    return SessionOut.model_validate(session)


@router.post("/rooms/{room_id}/end-forgotten-session", status_code=204)
def end_forgotten_session(db: Tx, account: Lecturer, room_id: Id) -> None:
    """Ends any lecturer's session in the room, unless it seems to be going on.

    This is audited, and shows nothing of the session.
    """
    auto_end.end_forgotten(db, find(db, Room, room_id), by=account)
