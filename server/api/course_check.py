"""A course checks its tiles: its questions, what the answers say, and the weights learnt from them."""

from fastapi import APIRouter
from pydantic import Field

from ...research.course_check import weights
from ...research.course_check.agreement import Verdict
from ...research.course_check.standing import standing_of
from ...store.campus import courses
from ...store.lectures.thought_probes import MOST_PER_LECTURE
from ...store.models import Course
from ...store.research import probe_answers
from ..access import Lecturer, Researcher
from ..services import Tx
from .courses import own_course
from .shapes import Id, Input, Output, changes_in, find

router = APIRouter(tags=["Course check"])


class CheckChanges(Input):
    questions_per_lecture: int | None = Field(None, ge=0, le=MOST_PER_LECTURE, description="0 is off.")


class CourseCheck(Output):
    """The figures are null while the verdict is `not_checked`."""

    questions_per_lecture: int
    weights: dict[str, float] = Field(description="Empty while the course is on the defaults.")
    verdict: Verdict
    sentence: str
    agreement: float | None = Field(description="The mean AUC within students; 0.5 is chance.")
    low: float | None = Field(description="Of the 99% interval over students.")
    high: float | None
    students: int | None
    answers: int | None


class TunableCourse(Output):
    id: int
    code: str
    name: str
    weights: dict[str, float]


class WeightsTrial(Output):
    """Agreements are AUCs on held-out people and sessions. The figures are null with too few answers."""

    summary: str
    can_adopt: bool
    weights: dict[str, float] | None
    students: int | None
    default_agreement: float | None
    learnt_agreement: float | None
    gain_low: float | None = Field(description="Of the 95% interval over students.")
    gain_high: float | None


@router.get("/courses/{course_id}/check")
def get_course_check(db: Tx, account: Lecturer, course_id: Id) -> CourseCheck:
    """Whether the scores agree with the students' own reports, over the course's ended sessions."""
    course = own_course(db, account, course_id)
    standing = standing_of(db, course)
    return CourseCheck(
        questions_per_lecture=course.questions_per_lecture,
        weights=course.weights,
        sentence=standing.sentence,
        **standing._asdict(),
    )


@router.patch("/courses/{course_id}/check")
def change_course_check(db: Tx, account: Lecturer, course_id: Id, body: CheckChanges) -> CourseCheck:
    courses.change(db, own_course(db, account, course_id), changes_in(body), by=account)
    return get_course_check(db, account, course_id)


@router.get("/research/courses")
def list_tunable_courses(db: Tx, _: Researcher) -> list[TunableCourse]:
    """Those with answers from students who consent to research use, or with weights of their own."""
    return [TunableCourse.model_validate(course) for course in probe_answers.courses_to_tune(db)]


@router.get("/research/courses/{course_id}/weights")
def learn_weights(db: Tx, account: Researcher, course_id: Id) -> WeightsTrial:
    """Learns weights and tries them, but adopts nothing."""
    return WeightsTrial(**weights.tune(db, find(db, Course, course_id), account)._asdict())


@router.put("/research/courses/{course_id}/weights")
def adopt_weights(db: Tx, account: Researcher, course_id: Id) -> WeightsTrial:
    """Refused unless they beat the default on held-out people and sessions."""
    return WeightsTrial(**weights.adopt(db, find(db, Course, course_id), account)._asdict())


@router.delete("/research/courses/{course_id}/weights", status_code=204)
def drop_weights(db: Tx, account: Researcher, course_id: Id) -> None:
    weights.drop(db, find(db, Course, course_id), account)
