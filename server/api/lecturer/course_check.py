"""Routes for the course check, which compares the scores with the students' own reports."""

from fastapi import APIRouter
from pydantic import Field

from ....research.course_check.agreement import Verdict
from ....research.course_check.learning import Sign, sentence_of
from ....research.course_check.standing import standing_of
from ....store.campus import courses
from ....store.lectures.thought_probes import MOST_PER_LECTURE
from ...auth.access import Lecturer
from ...http.schemas import Id, Input, Output, changes_in
from ...services import Tx
from ..dependencies import own_course

router = APIRouter(tags=["Course check"])


class CheckChanges(Input):
    questions_per_lecture: int | None = Field(None, ge=0, le=MOST_PER_LECTURE, description="0 is off.")


class MeasureGain(Output):
    verdict: Verdict
    gain: float = Field(description="How much more often students were right after their better slides.")
    low: float = Field(description="Of the 99.7% interval over students.")
    high: float
    students: int


class LearningCheck(Output):
    """Whether the measures go with right answers to the lecturer's questions."""

    measures: dict[Sign, MeasureGain] = Field(description="Those that have a verdict.")
    sentence: str
    missing: str = Field(description="What a verdict still needs. Empty once there is one.")


class CourseCheck(Output):
    """The result of a course's check. The figures are null while the verdict is `not_checked`."""

    questions_per_lecture: int
    weights: dict[str, float] = Field(description="Empty while the course is on the defaults.")
    verdict: Verdict
    sentence: str
    agreement: float | None = Field(description="The mean AUC within students; 0.5 is chance.")
    low: float | None = Field(description="Of the 99% interval over students.")
    high: float | None
    students: int | None
    answers: int | None
    missing: str = Field(description="What a verdict still needs. Empty once there is one.")
    learning: LearningCheck


@router.get("/courses/{course_id}/check")
def get_course_check(db: Tx, account: Lecturer, course_id: Id) -> CourseCheck:
    """Says whether the scores agree with the students' own reports and right answers, in ended sessions."""
    course = own_course(db, account, course_id)
    standing = standing_of(db, course)
    return CourseCheck(
        questions_per_lecture=course.questions_per_lecture,
        weights=course.weights,
        sentence=standing.reports.sentence,
        missing=standing.missing_reports,
        learning=LearningCheck(
            measures={sign: MeasureGain.model_validate(gain) for sign, gain in standing.gains.items()},
            sentence=sentence_of(standing.gains),
            missing=standing.missing_answers,
        ),
        **standing.reports._asdict(),
    )


@router.patch("/courses/{course_id}/check")
def change_course_check(db: Tx, account: Lecturer, course_id: Id, body: CheckChanges) -> CourseCheck:
    courses.change(db, own_course(db, account, course_id), changes_in(body), by=account)
    return get_course_check(db, account, course_id)
