"""The bodies of what a lecturer can press on the dashboard and on the remote alike."""

from typing import Literal

from pydantic import AwareDatetime, Field

from ....store.lectures import check_ins
from ...http.schemas import Input, Words

MarkerKind = Literal["topic", "quiz", "video", "break"]


class MarkerIn(Input):
    kind: MarkerKind
    label: Words = ""
    at: AwareDatetime | None = Field(None, description="Only once the session has ended. Without it, now.")


class CheckInIn(Input):
    kind: check_ins.Kind = "focus"


class PlannedEndIn(Input):
    at: AwareDatetime | None = Field(description="Null for no planned end.")
