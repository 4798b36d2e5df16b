"""Markers in the form that researchers get them."""

from collections.abc import Iterable
from typing import NamedTuple

from ..core.signals import Mark


class MarkerRow(NamedTuple):
    session: int
    subject: str
    """The subject's pseudonym, or empty for a marker that applies to the whole class."""
    time_s: float
    kind: str
    label: str
    duration_s: float = 0.0

    def is_for(self, session: int, subject: str) -> bool:
        return self.session == session and self.subject in ("", subject)

    @property
    def text(self) -> str:
        """The marker as the text of an annotation."""
        if self.kind == "note":
            return self.label or self.kind
        if self.label:
            return f"{self.kind}: {self.label}"
        return self.kind


def marks_for(markers: Iterable[MarkerRow], session: int, subject: str, *, origin_s: float) -> list[Mark]:
    """Return the class's markers and the subject's own as marks, timed from `origin_s` on the session's
    clock.
    """
    return [Mark(m.time_s - origin_s, m.text, m.duration_s) for m in markers if m.is_for(session, subject)]
