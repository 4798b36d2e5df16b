"""The part of a reading that no tile shows: heart rate, breathing rate and each detector's columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.details import DetailLayout
from ...core.readings import Reading
from ..block import Block
from ..detector import Outputs
from .compose import shown

_RATES = ("heart_rate", "breathing_rate")


class Scored(NamedTuple):
    """A block whose readings have their scores and states."""

    block: Block
    arrived: Array
    columns: Outputs
    """Of the detectors that have run."""
    readings: list[list[Reading]]


class Completer:
    def __init__(self, layout: DetailLayout) -> None:
        self._layout = layout
        self._places = {name: place for place, name in enumerate((*_RATES, *layout.labels_by_column))}

    def complete(self, parts: Sequence[Scored], later: Sequence[tuple[slice, Outputs]]) -> list[list[bytes]]:
        """Sets the readings' rates, and returns their packed details, by student.

        `later` holds further columns, each for a run of the parts' students.
        """
        arrived = np.concatenate([part.arrived for part in parts])
        table = np.full((len(self._places), *arrived.shape), np.nan)
        first = 0
        for part in parts:
            self._fill(table[:, first : first + part.block.students], part.columns)
            first += part.block.students
        for students, columns in later:
            self._fill(table[:, students], columns)
        table[:, ~arrived] = np.nan
        table = table.reshape(len(table), -1)

        readings = (reading for part in parts for own in part.readings for reading in own)
        for reading, heart_rate, breathing_rate in zip(readings, *shown(table[: len(_RATES)]), strict=True):
            reading.heart_rate, reading.breathing_rate = heart_rate, breathing_rate
        packed, seconds = self._layout.pack(table[len(_RATES) :].T), arrived.shape[1]
        return [packed[at : at + seconds] for at in range(0, len(packed), seconds)]

    def _fill(self, table: Array, columns: Outputs) -> None:
        for name, values in columns.items():
            if name in self._places:
                table[self._places[name]] = values
