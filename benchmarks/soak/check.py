"""Compares what is stored with the soak's own account of who sat where. It never reads the sittings."""

import math
from collections import Counter
from typing import NamedTuple

from .chairs import RATE_HZ

MAX_DATING_ERROR_S = 0.25
"""The server dates a stream by its hello, which takes time to arrive."""


class Sample(NamedTuple):
    device_id: int
    run: int
    position: int

    @property
    def stream(self) -> tuple[int, int]:
        return self.device_id, self.run


class Seating(NamedTuple):
    """It came into force at some moment between the request and its answer."""

    asked_at: float
    answered_at: float
    recorded: dict[int, int]
    """The consenting student on each device."""


class Withdrawal(NamedTuple):
    student_id: int
    answered_at: float
    journals: dict[tuple[int, int], dict[str, float]]
    """Just before it. The server drops what of the student's had not reached it by then."""


class Account(NamedTuple):
    seatings: list[Seating]
    withdrawals: list[Withdrawal]
    journals: dict[tuple[int, int], dict[str, float]]
    dated: dict[tuple[int, int], float]
    """When the server takes each stream to have begun."""

    def dating_error_s(self, stream: tuple[int, int]) -> float:
        began = self.journals[stream]["began"]
        return abs(self.dated.get(stream, began) - began)

    def taken_at(self, sample: Sample) -> float:
        return self.journals[sample.stream]["began"] + sample.position / RATE_HZ

    def owners(self, sample: Sample) -> set[int | None]:
        """Whose it may be; None is nobody's. There is more than one only during a change."""
        at = self.taken_at(sample)
        slack_s = min(self.dating_error_s(sample.stream), MAX_DATING_ERROR_S) + 1 / RATE_HZ
        ends = [seating.answered_at for seating in self.seatings[1:]] + [math.inf]
        return {
            seating.recorded.get(sample.device_id)
            for seating, end in zip(self.seatings, ends, strict=True)
            if seating.asked_at - slack_s <= at <= end + slack_s
        }

    def may_be_dropped(self, sample: Sample) -> bool:
        owners = self.owners(sample)
        return None in owners or any(
            withdrawal.student_id in owners
            and self.taken_at(sample) < withdrawal.answered_at
            and sample.position >= withdrawal.journals.get(sample.stream, {}).get("acknowledged", 0)
            for withdrawal in self.withdrawals
        )

    def spooled(self) -> list[Sample]:
        return [
            Sample(device_id, run, position)
            for (device_id, run), journal in self.journals.items()
            for position in range(int(journal["spooled"]))
        ]


def faults_in(stored: list[tuple[Sample, int]], account: Account) -> dict[str, list[Sample]]:
    """`stored` has each sample with its student."""
    copies = Counter(sample for sample, _ in stored)
    misplaced = [sample for sample, student_id in stored if student_id not in account.owners(sample)]
    found = {
        "stored twice": [sample for sample, count in copies.items() if count > 1],
        "stored for the wrong student": [s for s in misplaced if account.owners(s) != {None}],
        "stored with no consenting student on the device": [
            s for s in misplaced if account.owners(s) == {None}
        ],
        "lost": [s for s in account.spooled() if s not in copies and not account.may_be_dropped(s)],
    }
    return {fault: samples for fault, samples in found.items() if samples}
