"""Reads from the database the state of a session that somebody is watching."""

import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...store.campus.installation import allowed_measures
from ...store.db.connection import Db
from ...store.lectures import agenda, baselines, check_ins, nudges, remotes
from ...store.lectures.marker_kinds import kind_of
from ...store.lectures.markers import cuts_of
from ...store.lectures.questions import KINDS, OWN_QUESTION, Question
from ...store.lectures.shown_slides import turn_times
from ...store.models import Course, Marker, Session, Sitting
from ...store.occupancy.places import Place, roster
from ...store.seating import claim_states
from .stage import Stage, load_stage


class Thresholds(NamedTuple):
    drowsy_s: int
    slide_minutes: int
    slide_points: int


class OpenCheckIn(NamedTuple):
    id: int
    questions: tuple[Question, ...]
    answered: set[int]
    hides_score: bool
    needs_consent: bool
    announced_until: float | None
    """None for the course's own question, which must come unannounced."""


@dataclass(frozen=True)
class SessionState:
    session: dict[str, Any]
    places: dict[int, Place]
    markers: list[dict[str, Any]]
    thresholds: Thresholds
    check_in: OpenCheckIn | None
    nudges: dict[int, dict[str, Any]]
    own_baselines: dict[int, dict[str, Any]] = field(default_factory=dict)
    with_fresh_baseline: set[int] = field(default_factory=set)
    course_id: int | None = None
    requests: claim_states.Requests | None = None
    """Who waits for the lecturer's word. None with fixed seating."""
    remote: remotes.Status = "none"
    stage: Stage = field(default_factory=Stage)
    turns: list[dict[str, Any]] = field(default_factory=list)
    """When each slide was turned to. `number` is None where the slides were put away."""
    has_passed_check: bool = False
    """Whether the course's own check has found that its scores hold."""
    read_at: float = field(default_factory=time.time)


def load_session_state(db: Db, session_id: int) -> SessionState:
    session = db.get_one(Session, session_id)
    places = {place.student_id: place for place in roster(db, session)}
    requests = None
    if session.course and session.course.free_seating:
        names = {student_id: place.name for student_id, place in places.items() if place.may_name}
        requests = claim_states.put_to_lecturer(db, session, names)
    return SessionState(
        course_id=session.course_id,
        has_passed_check=session.course is not None and session.course.has_passed_check,
        stage=load_stage(db, session),
        turns=[{"at": at.timestamp(), "number": number} for at, number in turn_times(db, session)],
        requests=requests,
        remote=remotes.status(db, session),
        session=_describe(db, session),
        places=places,
        markers=[_describe_marker(marker) for marker in cuts_of(db, session)],
        thresholds=_thresholds_of(session.course),
        check_in=_open_check_in(db, session_id),
        own_baselines={s.student_id: _baseline_of(s) for s in baselines.sittings_with_own(db, session)},
        with_fresh_baseline=baselines.students_with_fresh(db, session),
        nudges={
            nudge.student_id: {"id": nudge.id, "text": nudge.text} for nudge in nudges.showing(db, session)
        },
    )


def _describe(db: Db, session: Session) -> dict[str, Any]:
    return {
        "id": session.id,
        "course": session.course.name if session.course else "",
        "course_id": session.course_id,
        "status": session.status,
        "simulated": session.simulated,
        "started_at": session.started_at.timestamp(),
        "planned_end_at": session.planned_end_at and session.planned_end_at.timestamp(),
        **_baseline_of(session),
        "measures": allowed_measures(db),
        "agenda": _agenda_of(session),
    }


def _baseline_of(whose: Session | Sitting) -> dict[str, Any]:
    begins_at = whose.baseline_at.timestamp() if whose.baseline_at else None
    return {"baseline_at": begins_at, "baseline_s": whose.baseline_s}


def _agenda_of(session: Session) -> list[dict[str, Any]]:
    if session.agenda_at is None:
        return []
    return [
        {
            "at": agenda.begins_at(session, step).timestamp(),
            "label": step.label,
            "instruction": step.instruction,
        }
        for step in agenda.STEPS
    ]


def _describe_marker(marker: Marker) -> dict[str, Any]:
    label = marker.label or kind_of(marker.kind).label
    return {"at": marker.at.timestamp(), "kind": marker.kind, "label": label}


def _thresholds_of(course: Course | None) -> Thresholds:
    if course is None:
        return Thresholds(drowsy_s=0, slide_minutes=0, slide_points=1)
    return Thresholds(course.drowsy_alert_s, course.slide_minutes, course.slide_points)


def _open_check_in(db: Db, session_id: int) -> OpenCheckIn | None:
    check_in = check_ins.newest_open(db, session_id)
    if check_in is None or check_in.kind == OWN_QUESTION.key:
        return None
    kind = KINDS[check_in.kind]
    return OpenCheckIn(
        id=check_in.id,
        questions=check_ins.questions_of(check_in),
        answered=set(check_ins.levels_by_student(db, check_in)),
        needs_consent=kind.needs_consent,
        hides_score=kind.hides_score,
        announced_until=check_ins.closes_at(check_in).timestamp() if kind.lecturer_may_send else None,
    )
