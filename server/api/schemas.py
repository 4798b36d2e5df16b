"""The shapes of requests and answers that routes of several audiences share."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from ...store.consent import PURPOSES, Purpose, covers_every_course
from ...store.models import Student
from ..http.schemas import (
    Input,
    Output,
    Reference,
)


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


class OwnBaselineOut(Output):
    baseline_at: datetime
    baseline_s: int


class Sent(Output):
    id: int
    at: datetime


Role = Literal["admin", "lecturer", "researcher"]
RawDays = Annotated[int, Field(ge=1, le=3650, description="How long raw signal is kept.")]


class AccountOut(Output):
    id: int
    username: str
    name: str
    role: Role
    retired_at: datetime | None


class Consents(Output):
    recording: bool
    named_tile: bool
    research: bool


class ConsentChanges(Input):
    """Consents to give or withdraw. What is left out stays as it is."""

    recording: bool | None = None
    named_tile: bool | None = None
    research: bool | None = None

    def choices(self) -> dict[Purpose, bool]:
        return {purpose: getattr(self, purpose) for purpose in PURPOSES if getattr(self, purpose) is not None}


class StudentOut(Output):
    id: int
    number: str
    name: str
    email: str
    retired_at: datetime | None
    consents: Consents = Field(description="What holds in every course that the student is in.")
    consents_somewhere: Consents = Field(description="What holds in at least one course, past ones too.")

    @model_validator(mode="before")
    @classmethod
    def _with_consents(cls, student: Any) -> Any:
        if not isinstance(student, Student):
            return student
        given = {consent.purpose for consent in student.consents}
        return {name: getattr(student, name, None) for name in cls.model_fields} | {
            "consents": {purpose: covers_every_course(student, purpose) for purpose in PURPOSES},
            "consents_somewhere": {purpose: purpose in given for purpose in PURPOSES},
        }


class JobOut(Output):
    id: int
    kind: str
    title: str
    status: str = Field(description="queued, running, done, failed, withdrawn or expired.")
    progress: float
    message: str
    created_at: datetime
    study_name: str | None = Field(default=None, description="For a study: which one, such as `group`.")


class ScoresOut(Output):
    at: float = Field(description="Unix time.")
    concentration: float | None
    somnolence: float | None


class Handover(Input):
    hand_over: bool


class ClaimedDevice(Output):
    name: str
    kind: str
    seat: str


class Place(Input):
    """A student's seat and headband. What is left out stays as it is; null takes it away."""

    seat_id: Reference | None = None
    headband_id: Reference | None = None
    swap: bool = Field(False, description="If another student has it, they get this one's in exchange.")

    def wanted(self) -> dict[str, int | None]:
        return self.model_dump(exclude_unset=True, exclude={"swap"})


class LecturerOut(Output):
    id: int
    name: str


class CourseOut(Output):
    id: int
    code: str
    name: str
    retired_at: datetime | None
    lecturers: list[LecturerOut]
    lecturer_ids: list[int]
    drowsy_alert_s: int
    slide_minutes: int
    slide_points: int
    class_figures_only: bool = False
    free_seating: bool = False
    takes_lines: bool = True
    names_in_alerts: bool = False
    research_tools: bool = False
    room_id: int | None = None
