"""What a study finds: numbers for its JSON, and sections for its report."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from plotly.graph_objects import Figure

COLOURS = ("#0b6e6b", "#d9822b", "#5b5fc7", "#b23a6f", "#6b8e23", "#56616a", "#2a9df4", "#8c564b")


def tint(colour: str) -> str:
    """Return a translucent form of one of `COLOURS`, for a band behind a line."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.18)"


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(abs(time_s)), 60)
    sign = "−" if time_s < 0 else ""
    return f"{sign}{minutes}:{seconds:02}"


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Any]]
    """Floats are shown to three decimals; None and NaN as a dash."""


class Section(NamedTuple):
    title: str
    parts: list[str | Table | Figure]
    """A string is a paragraph of plain text."""


@dataclass
class Findings:
    summary: str
    """The result in a sentence or two, for the terminal and the top of the report."""
    numbers: dict[str, Any]
    """The results for the JSON. They may hold NumPy values, and NaN becomes null."""
    sections: list[Section]
    cautions: list[str] = field(default_factory=list)
    """What a reader must know before trusting the figures, and what was left out."""
    people: Table | None = None
    """Each person's results, which are saved as a CSV file."""
    points: list[str] = field(default_factory=list)
    """Short findings, with which the report opens where the summary would be too much to take in at once."""
