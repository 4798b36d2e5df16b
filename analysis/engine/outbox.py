"""Queues readings that tiles have already shown, so that they can be stored in batches."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ...core.bus.bundles import Address
from ...core.bus.connection import Results
from ...core.detail_packing import DetailLayout
from ...core.readings import Method
from .track import Output

_IN_A_MESSAGE = 25
"""The most readings in one message. Even with 64 faulty channels of the longest names, they fill half of NATS's
limit.
"""


class Held(NamedTuple):
    student_id: int
    method: Method
    output: Output
    times: list[float]


class Outbox:
    def __init__(self, layout: DetailLayout) -> None:
        self._layout = layout
        self._held: dict[Address, list[Held]] = {}

    def hold(self, address: Address, held: Held) -> None:
        self._held.setdefault(address, []).append(held)

    def drop(self, address: Address) -> None:
        self._held.pop(address, None)

    def take(self, addresses: list[Address] | None = None) -> Iterator[tuple[Address, Results]]:
        """Removes and yields the results of these recordings, or of all. The pipeline must have completed them
        first.
        """
        for address in list(self._held) if addresses is None else addresses:
            for _, alike in groupby(self._held.pop(address, ()), key=lambda held: id(held.method)):
                for results in self._joined(list(alike)):
                    yield address, results

    def _joined(self, run: list[Held]) -> Iterator[Results]:
        readings, times, packed_details = [], [], []
        for held in run:
            readings += held.output.readings
            times += held.times
            packed_details += held.output.packed_details
        last = run[-1]
        for first in range(0, len(readings), _IN_A_MESSAGE):
            part = slice(first, first + _IN_A_MESSAGE)
            results = Results(last.student_id, last.method, readings[part], times[part])
            results.layout, results.packed_details = self._layout.text, packed_details[part]
            if part.stop >= len(readings):
                results.baseline = last.output.baseline
            yield results
