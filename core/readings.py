"""Readings, each one student's result for one second, and the setup and baseline that produce them."""

from collections.abc import Sequence
from typing import Literal, Self, get_args

import msgspec

from .reasons import HEART_ONLY, Reason, from_fields, reasons_in, to_fields, words_of

State = Literal["concentrating", "neutral", "relaxed", "drowsy", "calibrating", "poor_signal", "offline"]
STATES: tuple[State, ...] = get_args(State)
SCORED_STATES: tuple[State, ...] = ("concentrating", "neutral", "relaxed", "drowsy")

Measure = Literal["concentration", "somnolence", "heart", "breathing"]
MEASURES: tuple[Measure, ...] = get_args(Measure)

BASELINE_S = 60
SHORT_BASELINE_S = 30
HEART_SETTLING = "heart_rate/settling"


class Reading(msgspec.Struct, gc=False):
    """One student's result for one second.

    Scores and quality run from 0 to 100, and rates are per minute. None means that there is no reliable
    value.
    """

    time_s: int
    """The end of the data used, from the start of the stream."""
    state: State
    concentration: float | None = None
    somnolence: float | None = None
    quality: float | None = None
    heart_rate: float | None = None
    breathing_rate: float | None = None
    calibrated: bool = False
    reason: str = ""
    """What is wrong or uncertain, and what to do about it."""
    faults: dict[str, str] = {}
    """The channels left out of this second, each with its fault."""
    details: dict[str, float | str] = {}
    """Each detector's output, by column name."""
    reason_codes: list[str] = []
    """The code of each reason that `reason` puts into English. `core.reasons` defines them."""
    reason_parameters: list[dict[str, str]] = []
    """The parameters of each of `reason_codes`, such as the sensor that it is about."""

    def __post_init__(self) -> None:
        # Rows and bus messages from earlier releases have only the words.
        if self.reason and not self.reason_codes:
            self.reason_codes, self.reason_parameters = to_fields(reasons_in(self.reason))

    @property
    def reasons(self) -> tuple[Reason, ...]:
        return from_fields(self.reason_codes, self.reason_parameters)

    def because(self, *reasons: Reason) -> Self:
        """Replaces this reading's reasons, in codes and in words, and returns the reading."""
        self.reason = words_of(reasons)
        self.reason_codes, self.reason_parameters = to_fields(reasons)
        return self

    @property
    def is_heart_only(self) -> bool:
        return HEART_ONLY.code in self.reason_codes

    @property
    def is_undecided(self) -> bool:
        """Whether the state is `neutral` only because there is no score, as when the heart is the only signal
        and it races.
        """
        if self.state != "neutral" or self.concentration is not None:
            return False
        return self.somnolence is None or self.is_heart_only


class Baseline(msgspec.Struct, frozen=True):
    """One person's features at rest on one kind of device."""

    features: dict[str, float]

    def for_another_sitting(self) -> "Baseline | None":
        """Return the baseline without its heart features, or None if nothing remains.

        Resting heart rate differs more between days than mental work raises it.
        """
        kept = {name: value for name, value in self.features.items() if not _is_of_the_heart(name)}
        if not kept:
            return None
        return Baseline(kept)

    @property
    def has_heart(self) -> bool:
        return "heart_rate" in self.features

    @property
    def was_heart_settling(self) -> bool:
        return HEART_SETTLING in self.features


def _is_of_the_heart(feature: str) -> bool:
    return feature.partition("/")[0] == "heart_rate"


class Setup(msgspec.Struct, frozen=True):
    """How one recording is to be analysed."""

    measures: tuple[Measure, ...] = MEASURES
    baseline: Baseline | None = None
    parameters: dict[str, float] = {}
    """Detector parameters that differ from their defaults."""
    calibrate_from_s: int | None = None
    """The second of the stream at which a guided baseline begins."""
    calibrate_for_s: int = BASELINE_S
    later_baselines: tuple[tuple[int, int], ...] = ()
    """The first second and the length of each further guided baseline, in a stored recording."""

    @property
    def guided_baselines(self) -> list[tuple[int, int]]:
        if self.calibrate_from_s is None:
            return []
        return [(self.calibrate_from_s, self.calibrate_for_s), *self.later_baselines]

    def guided_by(self, baselines: Sequence[Sequence[int]]) -> "Setup":
        """Return a copy with these guided baselines, each given as its first second and its length."""
        if not baselines:
            return msgspec.structs.replace(self, calibrate_from_s=None, later_baselines=())
        (from_s, for_s), *later = ((from_s, for_s) for from_s, for_s in baselines)
        return msgspec.structs.replace(
            self, calibrate_from_s=from_s, calibrate_for_s=for_s, later_baselines=tuple(later)
        )


class Method(msgspec.Struct, frozen=True):
    """The version and parameters that made a reading.

    The version changes whenever the same signal would give different readings.
    """

    version: str
    parameters: dict[str, float]
