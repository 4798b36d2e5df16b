"""Routes for learning a course's own weights from its students' answers."""

from fastapi import APIRouter
from pydantic import Field

from ....research.course_check import weights
from ....store.models import Course
from ....store.research import probe_answers
from ...auth.access import Researcher
from ...http.schemas import Id, Output, find
from ...services import Tx

router = APIRouter(tags=["Course check"])


class TunableCourse(Output):
    id: int
    code: str
    name: str
    weights: dict[str, float]


class WeightsTrial(Output):
    """How learnt weights compare with the defaults.

    Agreements are AUCs on held-out people and sessions. The figures are null with too few answers.
    """

    summary: str
    can_adopt: bool
    weights: dict[str, float] | None
    students: int | None
    default_agreement: float | None
    learnt_agreement: float | None
    gain_low: float | None = Field(description="Of the 95% interval over students.")
    gain_high: float | None


@router.get("/research/courses")
def list_tunable_courses(db: Tx, _: Researcher) -> list[TunableCourse]:
    """Lists the courses with answers from students who consent to research use, or with weights of their own."""
    return [TunableCourse.model_validate(course) for course in probe_answers.courses_to_tune(db)]


@router.get("/research/courses/{course_id}/weights")
def learn_weights(db: Tx, account: Researcher, course_id: Id) -> WeightsTrial:
    """Learns weights and tries them, but adopts nothing."""
    return WeightsTrial(**weights.tune(db, find(db, Course, course_id), account)._asdict())


@router.put("/research/courses/{course_id}/weights")
def adopt_weights(db: Tx, account: Researcher, course_id: Id) -> WeightsTrial:
    """Puts the learnt weights into use, if they beat the defaults on held-out people and sessions."""
    return WeightsTrial(**weights.adopt(db, find(db, Course, course_id), account)._asdict())


@router.delete("/research/courses/{course_id}/weights", status_code=204)
def drop_weights(db: Tx, account: Researcher, course_id: Id) -> None:
    weights.drop(db, find(db, Course, course_id), account)
