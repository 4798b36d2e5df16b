"""Fills in the parts of a reading that no tile shows: heart rate, breathing rate and each detector's columns.

Most of the cost of a small block is fixed overhead. So detectors with `can_wait` are deferred, and run once on
several small blocks joined together.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.detail_packing import DetailLayout
from ...core.readings import Reading
from ..block import Block
from ..detector import Outputs
from .compose import columns_of, detectors_for, ignoring_float_errors, shown
from .joined import JoinedBlock
from .track import Output, Track

_RATES = ("heart_rate", "breathing_rate")


class Scored(NamedTuple):
    """A block whose readings have their scores and states."""

    block: Block
    arrived: Array
    columns: Outputs
    """The outputs of the detectors that have run so far."""
    readings: list[list[Reading]]


@dataclass
class _Unfinished:
    """The scored blocks of one cohort that await deferred detectors, and each student's output to fill in."""

    parts: list[Scored] = field(default_factory=list)
    outputs: dict[Track, Output] = field(default_factory=dict)


class Completer:
    """Runs the deferred detectors, and writes rates and details into the readings."""

    def __init__(self, layout: DetailLayout, on_failure: Callable[[Track], None] | None) -> None:
        """Takes `on_failure` to call for a track on which a detector fails. If it is None, the exception is raised."""
        self._layout = layout
        self._on_failure = on_failure
        self._places = {name: place for place, name in enumerate((*_RATES, *layout.labels_by_column))}
        self._unfinished: dict[Hashable, _Unfinished] = {}

    def add(self, scored: Scored, outputs: dict[Track, Output], *, waits: bool) -> None:
        """Takes a scored block. It is finished at once, unless `waits` says that deferred detectors have yet to
        run.
        """
        if waits:
            unfinished = self._unfinished.setdefault(next(iter(outputs)).cohort, _Unfinished())
            unfinished.parts.append(scored)
            unfinished.outputs |= outputs
        else:
            self._finish(_Unfinished([scored], outputs), self._table_of([scored]))

    def complete_any_of(self, tracks: Sequence[Track]) -> None:
        """Finishes any deferred work for these tracks, of one cohort. Call it before their state advances or is
        cleared.
        """
        unfinished = self._unfinished.get(tracks[0].cohort)
        if unfinished and not unfinished.outputs.keys().isdisjoint(tracks):
            self._complete(tracks[0].cohort)

    def complete_all(self) -> None:
        for cohort in list(self._unfinished):
            self._complete(cohort)

    def _complete(self, cohort: Hashable) -> None:
        unfinished = self._unfinished.pop(cohort)
        table = self._table_of(unfinished.parts)
        self._run_deferred(unfinished, table, slice(0, len(unfinished.outputs)))
        self._finish(unfinished, table)

    def _run_deferred(self, unfinished: _Unfinished, table: Array, students: slice) -> None:
        """Runs the deferred detectors. After a failure it retries each student alone, so that the others keep their
        results.
        """
        try:
            block = JoinedBlock([part.block for part in unfinished.parts], students)
            with ignoring_float_errors():
                columns = columns_of(
                    block, [detector for detector in detectors_for(block) if detector.can_wait]
                )
        except Exception:
            if self._on_failure is None:
                raise
            if students.stop - students.start == 1:
                return self._on_failure(list(unfinished.outputs)[students.start])
            for student in range(students.start, students.stop):
                self._run_deferred(unfinished, table, slice(student, student + 1))
        else:
            block.commit()
            self._fill(table[:, students], columns)

    def _table_of(self, parts: Sequence[Scored]) -> Array:
        """Collects the values known so far, as (rates and details, students, seconds)."""
        students = sum(part.block.students for part in parts)
        table, first = np.full((len(self._places), students, parts[0].block.seconds), np.nan), 0
        for part in parts:
            self._fill(table[:, first : first + part.block.students], part.columns)
            first += part.block.students
        return table

    def _fill(self, table: Array, columns: Outputs) -> None:
        for name, values in columns.items():
            if name in self._places:
                table[self._places[name]] = values

    def _finish(self, unfinished: _Unfinished, table: Array) -> None:
        seconds = table.shape[-1]
        table[:, ~np.concatenate([part.arrived for part in unfinished.parts])] = np.nan
        rates, details = np.split(table.reshape(len(table), -1), [len(_RATES)])
        readings = (reading for part in unfinished.parts for own in part.readings for reading in own)
        for reading, heart_rate, breathing_rate in zip(readings, *shown(rates), strict=True):
            reading.heart_rate, reading.breathing_rate = heart_rate, breathing_rate
        packed = self._layout.pack(details.T)
        for student, output in enumerate(unfinished.outputs.values()):
            output.packed_details += packed[student * seconds : (student + 1) * seconds]
