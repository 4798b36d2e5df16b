"""The shapes of a class's figures, which the review and the term share."""

from pydantic import Field

from ....core.confidence_intervals import Interval
from ....store.review.parts import Part, PlainVerdict, Verdict
from ...http.schemas import Output
from ..schemas import SessionOut


class MeansOut(Output):
    """A class's mean scores. Intervals are 95%, over students, and null for fewer than three."""

    concentration: float | None
    drowsy: float | None
    concentration_interval: Interval | None = None
    drowsy_interval: Interval | None = None


class PartOut(MeansOut):
    marker_id: int | None
    kind: str
    label: str
    start: float
    end: float
    verdict: Verdict = Field(description="`even` is no clear difference.")
    sensors: PlainVerdict = Field(description="The verdict again, telling less effort from drowsier.")
    change: float | None = Field(
        default=None,
        description="The students' own change of concentration against the other parts, less drift.",
    )
    change_interval: Interval | None = Field(default=None, description="Widened for the number of parts.")


class Overall(MeansOut):
    session: SessionOut


def part_out(part: Part) -> PartOut:
    return PartOut.model_validate(part._asdict() | part.means._asdict() | {"sensors": part.sensors})
