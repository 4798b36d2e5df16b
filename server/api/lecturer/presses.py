"""The bodies of what a lecturer can press on the dashboard and on the remote alike."""

from typing import TYPE_CHECKING, Literal

from pydantic import AwareDatetime, Field

from ....store.lectures import marker_kinds, questions
from ...http.schemas import MAX_ID, Input, Name, QuestionText, Reference, Words

if TYPE_CHECKING:
    MarkerKind = str
    CheckInKind = str
else:  # A type checker can't read choices from a table, but pydantic can.
    MarkerKind = Literal[*(kind.key for kind in marker_kinds.ADDABLE)]
    CheckInKind = Literal[*questions.SENDABLE]


class MarkerIn(Input):
    kind: MarkerKind
    label: Words = ""
    at: AwareDatetime | None = Field(None, description="Only once the session has ended. Without it, now.")


class CheckInIn(Input):
    kind: CheckInKind = "focus"


class QuestionIn(Input):
    text: QuestionText = ""
    choices: list[Name] = Field(min_length=questions.FEWEST_CHOICES, max_length=questions.MOST_CHOICES)
    right: int | None = Field(None, ge=0, lt=questions.MOST_CHOICES, description="The right choice, from 0.")


class SlideIn(Input):
    deck_id: Reference
    number: int = Field(ge=1, le=MAX_ID, description="It counts from 1.")


class PlannedEndIn(Input):
    at: AwareDatetime | None = Field(description="Null for no planned end.")
