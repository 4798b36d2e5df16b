"""Corrects the readings during and just after a span that a recording's annotations mark as bad."""

from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace

from ...core.readings import Reading
from ...core.reasons import AFTER_BAD_SPAN, MARKED_BAD
from ...core.signals import Mark
from ..quality.channels import RECENT_S

_LONGEST_NAME = 60


class BadSpans:
    def __init__(self, marks: Iterable[Mark]) -> None:
        self._marks = [mark for mark in marks if mark.is_bad]
        self._starts_s = np.array([mark.time_s for mark in self._marks])
        self._ends_s = np.array([mark.end_s for mark in self._marks])

    def applied_to(self, reading: Reading) -> Reading:
        if not self._marks or reading.state == "offline":
            return reading
        if name := self._name_within(reading.time_s - 1, reading.time_s):
            return Reading(reading.time_s, "poor_signal").because(MARKED_BAD.given(mark=name))
        # The analysis windows still overlap the bad span, so the sensor is not to blame for the missing signal.
        name = self._name_within(reading.time_s - RECENT_S, reading.time_s)
        if name and reading.state == "poor_signal" and not reading.faults:
            return replace(reading).because(AFTER_BAD_SPAN.given(mark=name))
        return reading

    def _name_within(self, start_s: float, end_s: float) -> str:
        found = np.flatnonzero((self._starts_s < end_s - 1e-6) & (self._ends_s > start_s + 1e-6))
        if not found.size:
            return ""
        return "".join(filter(str.isprintable, self._marks[found[-1]].text))[:_LONGEST_NAME]
