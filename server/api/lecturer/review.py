"""Routes for looking at a session, as it is now and as it went."""

import math
from datetime import datetime
from typing import Any

from fastapi import APIRouter, Request
from pydantic import Field

from ....core.confidence_intervals import Interval
from ....store import audit
from ....store.db.connection import Db
from ....store.disclosure.naming import named_students
from ....store.disclosure.small_groups import Withheld, why_withheld
from ....store.lectures import check_ins, sessions
from ....store.lectures.questions import OWN_QUESTION
from ....store.models import Session
from ....store.models.bins import BIN_S
from ....store.review.cache import digests_of
from ....store.review.next_week import NextWeek, findings_for_next_week
from ....store.review.overview import end_of, overview_of
from ....store.review.places import breaks_of
from ....store.review.responses import class_size_of, responses_of
from ....store.review.slide_runs import runs_of
from ....store.review.timeline import student_timelines
from ...auth.access import Lecturer
from ...http.schemas import Id, Input, Output, Paragraphs
from ...live.views import LecturerView, as_json
from ...services import Tx, services_of
from ..dependencies import OwnSession, named_student
from ..schemas import ScoresOut, SessionOut
from .figure_schemas import Overall, PartOut, part_out
from .place_schemas import PlaceOut, SlideOut, SlideRunOut, place_out, run_out, slides_out

router = APIRouter(tags=["Lecturer"])

HEAT_MAP_COLUMNS = 90
EARLIER_SESSIONS = 6


class PointOut(ScoresOut):
    students: int
    concentrating: float = Field(description="The share of the students, from 0 to 1.")
    drowsy: float
    concentration_interval: Interval | None = None
    somnolence_interval: Interval | None = None
    heart_only: int = Field(
        default=0, description="How many of the students were scored from the heart alone."
    )
    set_up: bool = Field(default=False, description="In the set-up or a baseline, so in no part and no mean.")


class HeatMap(Output):
    """The scores of the students with a named tile. Each row is a student, and each column a time."""

    names: list[str]
    times: list[float]
    concentration: list[list[int | None]]
    somnolence: list[list[int | None]]


class Answers(Output):
    at: datetime
    question: str
    answers: int
    levels: list[int] | None = Field(
        description="How many chose 1 to 7; null while open, or if too few answered or all alike."
    )
    withheld: Withheld | None = Field(default=None, description="Why `levels` is null.")


class Review(Overall):
    timeline: list[PointOut]
    parts: list[PartOut]
    heat_map: HeatMap
    check_ins: list[Answers]
    findings: list[NextWeek] = Field(description="Up to three, best first. Empty if nothing stands out.")
    slides: list[SlideOut] = Field(description="Those that were shown, in the order of their first showing.")
    slide_runs: list[SlideRunOut]
    periods: list[PlaceOut] = Field(description="Those without a slide that have a press or a question.")
    note: str


class Note(Input):
    note: Paragraphs = Field(description="It comes back when the course's next session starts.")


def _heat_map(db: Db, session: Session) -> HeatMap:
    students = named_students(db, session)
    duration_s = end_of(session) - session.started_at.timestamp()
    steps = max(1, math.ceil(duration_s / BIN_S / HEAT_MAP_COLUMNS))
    found = student_timelines(db, session, [student.id for student in students], steps, named_only=True)
    known = [int(cell.at) for cells in found.values() for cell in cells]
    times = []
    if known:
        times = [float(at) for at in range(min(known), max(known) + 1, steps * BIN_S)]
    rows = [{cell.at: cell for cell in found.get(student.id, ())} for student in students]
    return HeatMap(
        names=[student.name for student in students],
        times=times,
        concentration=[[row[at].concentration if at in row else None for at in times] for row in rows],
        somnolence=[[row[at].somnolence if at in row else None for at in times] for row in rows],
    )


def _answers(db: Db, session: Session) -> list[Answers]:
    answers = []
    for check_in in check_ins.check_ins_of(db, session):
        if check_in.kind == OWN_QUESTION.key:
            continue
        is_closed, counts = check_ins.is_closed(db, check_in), check_ins.counts_of(db, check_in)
        for question in check_ins.questions_of(check_in):
            levels = counts[question.key]
            withheld = why_withheld(levels, is_closed=is_closed)
            shown = None if withheld else levels
            answers.append(
                Answers(
                    at=check_in.at,
                    question=question.text,
                    answers=sum(levels),
                    levels=shown,
                    withheld=withheld,
                )
            )
    return answers


@router.get("/sessions/{session_id}/review")
def get_review(db: Tx, account: Lecturer, session: OwnSession) -> Review:
    audit.record(db, account, "viewed_review", session_id=session.id)
    timeline, means, parts = overview_of(db, session)
    responses = responses_of(db, session)
    runs = runs_of([one.place for one in responses], timeline, breaks_of(db, session))
    return Review(
        session=SessionOut.model_validate(session),
        **means._asdict(),
        timeline=[PointOut(**point._asdict()) for point in timeline],
        parts=[part_out(part) for part in parts],
        heat_map=_heat_map(db, session),
        check_ins=_answers(db, session),
        findings=findings_for_next_week(responses, runs, parts, class_size_of(db, session)),
        slides=slides_out(responses, runs),
        slide_runs=[run_out(run) for run in runs],
        periods=[place_out(one) for one in responses if not one.place.slide and (one.lost or one.questions)],
        note=session.note,
    )


@router.put("/sessions/{session_id}/note", status_code=204)
def leave_note(session: OwnSession, body: Note) -> None:
    """Replaces the lecturer's note for next week. An empty one removes it."""
    session.note = body.note


@router.get("/sessions/{session_id}/earlier")
def get_earlier_sessions(db: Tx, session: OwnSession) -> list[Overall]:
    """Lists the course's six sessions before this one, newest first."""
    earlier = sessions.earlier_than(db, session, limit=EARLIER_SESSIONS)
    return [
        Overall(
            session=SessionOut.model_validate(other),
            **digest.means._asdict(),
        )
        for other, digest in digests_of(db, earlier).items()
    ]


@router.get("/sessions/{session_id}/students/{student_id}")
def get_student_history(db: Tx, account: Lecturer, session: OwnSession, student_id: Id) -> list[ScoresOut]:
    """Returns the mean scores over each 10 s, for a student with a named tile."""
    named_student(db, session, student_id)
    audit.record(db, account, "viewed_student", session_id=session.id, student_id=student_id)
    return [
        ScoresOut(**cell._asdict())
        for cell in student_timelines(db, session, [student_id], named_only=True).get(student_id, ())
    ]


@router.get("/sessions/{session_id}/now")
async def get_class_now(request: Request, account: Lecturer, session: OwnSession) -> dict[str, Any]:
    """Returns the snapshot with which the websocket at `/live` begins."""
    services = services_of(request)
    await services.database.run(audit.record, account, "viewed_class", session_id=session.id)
    async with services.hub.watch(session.id) as watched:
        return as_json(LecturerView(watched.classroom).next_message())
