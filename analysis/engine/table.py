"""Lays out a reading as a row of a printed or exported table."""

from functools import cache

from ...core.formats.formula_escaping import inert
from ...core.readings import STATES, Reading
from ..detector import Column
from .explain import explain
from .method import all_columns

_FIXED = (
    Column("time_s", "The end of the data used", "s"),
    Column("state", "What the tile showed", labels=STATES),
    Column("concentration", "From 0 to 100; empty where there is no honest value"),
    Column("somnolence", "From 0 to 100; empty where there is no honest value"),
    Column("quality", "The share of the last 10 s of signal that was sound", "%"),
    Column("heart_rate", "Mean over the last 30 s", "1/min"),
    Column("breathing_rate", "Mean over the last 30 s", "1/min"),
    Column("calibrated", "1 where the scores rest on the student's own baseline"),
    Column("reason", "What was wrong or uncertain, and what to do about it", is_text=True),
    Column("faults", "The channels left out of this second, each with its fault", is_text=True),
    Column("why", "What drove the scores", is_text=True),
    Column("reason_codes", "The code of each reason, separated by spaces", is_text=True),
)


@cache
def reading_columns() -> tuple[Column, ...]:
    fixed = {column.name for column in _FIXED}
    return (*_FIXED, *(column for column in all_columns() if column.name not in fixed))


def row_of(reading: Reading) -> list[float | str | None]:
    """Returns a reading's values in the order of `reading_columns`."""
    return [
        reading.time_s,
        reading.state,
        reading.concentration,
        reading.somnolence,
        reading.quality,
        reading.heart_rate,
        reading.breathing_rate,
        int(reading.calibrated),
        inert(reading.reason),
        inert("; ".join(f"{name}: {fault}" for name, fault in sorted(reading.faults.items()))),
        " ".join(explain(reading)),
        " ".join(reading.reason_codes),
        *(reading.details.get(column.name) for column in reading_columns()[len(_FIXED) :]),
    ]
