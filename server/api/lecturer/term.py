"""The route that sets a course's sessions side by side."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import Field

from ....core.confidence_intervals import Interval
from ....store import audit
from ....store.lectures import sessions
from ....store.lectures.marker_kinds import kind_of
from ....store.review.cache import cached_digests_of, digests_of
from ....store.review.next_week import NextWeek, findings_for_next_week
from ....store.review.responses import class_size_of, responses_of, with_responses
from ....store.review.term import drowsier_from, fade_of, kinds_of
from ...auth.access import Lecturer
from ...http.schemas import Id, Output
from ...services import Tx
from ..dependencies import taught_course
from ..schemas import Named, SessionOut
from .figure_schemas import Overall, PartOut, part_out

router = APIRouter(tags=["Lecturer"])

MOST_SESSIONS = 60


class MinuteOut(Output):
    minute: int = Field(description="From the session's start. Set-up and baselines are left out.")
    concentration: float | None
    somnolence: float | None


class TermSession(Overall):
    students: int
    minutes: list[MinuteOut]
    parts: list[PartOut]
    findings: list[NextWeek] = Field(description="Those of its review that come from presses and answers.")
    note: str


class KindOut(Output):
    kind: str
    plural: str = Field(description="The kind in words, such as quizzes.")
    sessions: int = Field(description="Those in which it could be set against another kind.")
    parts: int
    verdict: Literal["held", "lost", "even", "unknown"]
    sensors: str = Field(
        description="The verdict again, with `more_effort` for held and `less_effort` for lost."
    )
    change: float | None = Field(description="The mean over sessions of its parts' change.")
    change_interval: Interval | None


class PeriodOut(Output):
    minute: int = Field(description="The first of five.")
    sessions: int
    change: float = Field(description="Of concentration, against the first ten minutes of teaching.")
    change_interval: Interval


class FadeOut(Output):
    verdict: Literal["fades", "even", "unknown"]
    from_minute: int | None
    periods: list[PeriodOut]


class Term(Output):
    """A course's sessions, and what they have in common.

    The intervals of `kinds` and `fade` are over sessions, and widened for the number of comparisons.
    """

    course: Named
    sessions: list[TermSession]
    simulated: bool = Field(
        description="`kinds` and `fade` rest on simulated sessions, for want of real ones."
    )
    kinds: list[KindOut]
    fade: FadeOut
    drowsier_from_minute: int | None = Field(description="As `fade.from_minute`, for a rise of somnolence.")
    pending: int = Field(default=0, description="With `ready_only`, how many sessions were left out.")


@router.get("/courses/{course_id}/term")
def get_term(
    db: Tx,
    account: Lecturer,
    course_id: Id,
    ready_only: Annotated[
        bool,
        Query(description="Answer at once, without the sessions whose figures have yet to be worked out."),
    ] = False,
) -> Term:
    """Returns the latest 60 ended sessions, newest first, and what they have in common. It names no student."""
    course = taught_course(db, account, course_id)
    audit.record(db, account, "viewed_term", detail=course.code)
    ended = sessions.ended_in(db, course, limit=MOST_SESSIONS)
    digests = cached_digests_of(db, ended) if ready_only else digests_of(db, ended)
    real = [digest for session, digest in digests.items() if not session.simulated and digest.minutes]
    evidence = real or list(digests.values())
    findings = {
        session: findings_for_next_week(responses_of(db, session), [], [], class_size_of(db, session))
        for session in with_responses(db, list(digests))
    }
    return Term(
        course=Named.model_validate(course),
        sessions=[
            TermSession(
                session=SessionOut.model_validate(session),
                **digest.means._asdict(),
                students=digest.students,
                minutes=[MinuteOut.model_validate(minute) for minute in digest.minutes],
                parts=[part_out(part) for part in digest.parts],
                findings=findings.get(session, []),
                note=session.note,
            )
            for session, digest in digests.items()
        ],
        simulated=not real and any(session.simulated for session in digests),
        kinds=[
            KindOut(**finding._asdict(), sensors=finding.sensors, plural=kind_of(finding.kind).plural)
            for finding in kinds_of(evidence)
        ],
        fade=FadeOut.model_validate(fade_of(evidence)),
        drowsier_from_minute=drowsier_from(evidence),
        pending=len(ended) - len(digests),
    )
