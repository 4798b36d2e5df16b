"""Works out when each row was sampled: the unit of the timestamps, the sampling rate and the losses."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ....core.arrays import Array
from ....core.channels import MAX_RATE_HZ, MIN_RATE_HZ, Channel, Kind
from ....core.errors import HibalisError
from ....core.signals import Mark, Signals
from ..options import SECONDS_PER_UNIT, USUAL_TIME_UNITS
from ..stamps import COMMON_RATES_HZ, measured_rate, place, runs_of, snapped
from .clock import moment
from .sheet import Columns, Sheet

_UNIX_RANGE_S = (6e8, 4e9)
_UNIT_IN_NAME = re.compile(
    r"(?:[\W_]|time|stamp|^)(?:(?P<ms>ms|msecs?|milli\w*)|(?P<us>[uµμ]s|usecs?|micro\w*)|(?P<ns>ns|nano\w*))\W*$"
    r"|(?:[\W_]|^)(?:(?P<s>s|secs?|seconds?)|(?P<min>mins?|minutes?)|(?P<h>h|hrs?|hours?))\W*$"
)
_WARNED_RATE_ERROR = 0.015
_REFUSED_RATE_ERROR = 0.1
_TRUSTED_SPAN_S = 3.0
_CRYSTAL_ERROR = 2e-4
_LEAST_DOUBTED_HZ = 200
"""An unusual rate below this gives no warning, since slow loggers that run on a timer have all sorts of
rates.
"""


@dataclass(frozen=True)
class Timing:
    """A file's sampling rate, and each row's position in samples."""

    rate_hz: float
    positions: Array
    started_at: datetime | None = None

    def signals(
        self,
        format: str,
        channels: Sequence[tuple[str, Kind, str]],
        samples: Array,
        events: Iterable[tuple[int, str]] = (),
    ) -> Signals:
        """Build the file's signals.

        Each channel is (name, kind, unit), and each event is (sample index, text).
        """
        if not np.isfinite(samples).any():
            raise HibalisError("it holds no signal: every cell of its channels is empty")
        return Signals(
            tuple(Channel(*channel, self.rate_hz) for channel in channels),
            runs_of(0, self.positions, samples),
            format,
            sorted(Mark(int(self.positions[row]) / self.rate_hz, text) for row, text in events),
            self.started_at,
        )


@dataclass(frozen=True)
class Stamps:
    seconds: Array
    started_at: datetime | None = None


def stamps_of(sheet: Sheet, columns: Columns, name: str = "", unit: str | None = None) -> Stamps | None:
    """Return the time column in seconds, or None if there is none.

    `name` is the column's name, which may give the unit. `unit` is the format's default for timestamps that
    are not Unix time.
    """
    stamps = columns.stamps
    if stamps is None or not (known := np.abs(stamps) < 1e20).any():
        return None
    if columns.is_clock:
        return Stamps(stamps, columns.started_at)
    first, usual = float(stamps[known.argmax()]), float(np.median(stamps[known]))
    unit = sheet.options.time_unit or _named_unit(name) or _unix_unit(usual) or unit
    unit = unit or _only_plausible_unit(sheet, stamps, first)
    scale = SECONDS_PER_UNIT[unit]
    return Stamps(
        stamps if unit == "s" else stamps * scale,
        moment(first * scale) if _unix_unit(first) == unit else None,
    )


def find_timing(
    sheet: Sheet,
    length: int,
    stamps: Stamps | None,
    declared_hz: float | None = None,
    lost: Array | None = None,
) -> Timing:
    """Determine the sampling rate and each row's position.

    `--rate` takes precedence, then the declared rate, then the rate that the timestamps show. A declared rate
    that the timestamps contradict is an error.
    """
    given_hz = sheet.options.rate_hz
    rate_hz = given_hz or declared_hz
    if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise HibalisError(f"it declares {rate_hz:g} Hz; give a --rate from {MIN_RATE_HZ} to {MAX_RATE_HZ}")
    if stamps is None:
        if rate_hz is None:
            raise HibalisError("it has no time column; give --rate, or name the column with --time-column")
        positions = np.arange(length) + (0 if lost is None else np.cumsum(lost))
        return Timing(float(rate_hz), positions)
    if lost is not None and rate_hz and _overcounts(lost, stamps.seconds, rate_hz):
        sheet.warnings.append("its packet counter is out of order, so gaps were found from the stamps alone")
        lost = None
    measured_hz = measured_rate(stamps.seconds, lost)
    if rate_hz is None:
        rate_hz = _settled_rate(stamps.seconds, measured_hz) or _rate_from_stamps(measured_hz)
        _doubt_if_unusual(sheet, rate_hz)
    if measured_hz and length / min(measured_hz, rate_hz) >= _TRUSTED_SPAN_S:
        if measured_hz > rate_hz * (1 + _WARNED_RATE_ERROR) and lost is None:
            lag_s = stamps.seconds - np.arange(length) / rate_hz
            if _is_caught_up(lag_s, rate_hz):
                sheet.warnings.append(
                    f"its time stamps lag by up to {np.ptp(lag_s):.2g} s and catch up; "
                    f"samples were placed by their count, at {rate_hz:g} Hz"
                )
                return Timing(float(rate_hz), np.arange(length), stamps.started_at)
        _compare(sheet, rate_hz, measured_hz)
    return Timing(float(rate_hz), place(stamps.seconds, rate_hz, lost), stamps.started_at)


def lost_by_counter(counter: Array, modulus: int) -> Array | None:
    """Return how many samples are missing before each row, or None if the column is not a steady counter."""
    if len(counter) < 2 or not (np.abs(counter) < 2**24).all():
        return None
    steps = np.diff(counter.astype(np.int64)) % modulus
    usual = int(np.median(steps))
    if usual not in (1, 2) or (steps == usual).mean() < 0.5:
        return None
    return np.concatenate([[0], np.maximum(steps // usual - 1, 0)])


def _overcounts(lost: Array, stamps_s: Array, rate_hz: float) -> bool:
    """Return whether the counter claims more loss than the timestamps allow.

    A counter that steps back looks like a loss of nearly a whole cycle, though no time has passed.
    """
    span_s = np.nanmax(stamps_s) - np.nanmin(stamps_s)
    return bool(lost.any() and (len(lost) + lost.sum()) / rate_hz > 1.01 * span_s + 0.6)


def _named_unit(name: str) -> str | None:
    match = _UNIT_IN_NAME.search(name.lower())
    return match.lastgroup if match else None


def _unix_unit(stamp: float) -> str | None:
    earliest_s, latest_s = _UNIX_RANGE_S
    return next(
        (unit for unit, scale in USUAL_TIME_UNITS.items() if earliest_s < stamp * scale < latest_s), None
    )


def _only_plausible_unit(sheet: Sheet, stamps: Array, first: float) -> str:
    per_unit = measured_rate(stamps)
    rates_hz = {unit: per_unit / scale for unit, scale in SECONDS_PER_UNIT.items()}
    for unit, rate_hz in rates_hz.items():
        if sheet.stated_rate_hz and abs(rate_hz / sheet.stated_rate_hz - 1) < _REFUSED_RATE_ERROR:
            return unit
    given_hz = sheet.options.rate_hz
    if not given_hz:
        rates_hz = {unit: rates_hz[unit] for unit in USUAL_TIME_UNITS}
    lowest_hz, highest_hz = (given_hz / 4, given_hz * 4) if given_hz else (MIN_RATE_HZ, MAX_RATE_HZ)
    units = [unit for unit, rate_hz in rates_hz.items() if lowest_hz <= rate_hz <= highest_hz]
    if len(units) == 1:
        return units[0]
    if not per_unit or not (units or given_hz):
        return "s"
    readings = " or ".join(f"{unit} ({rates_hz[unit]:.4g} Hz)" for unit in units or ("s", "ms"))
    raise HibalisError(
        f"line {sheet.layout.first_line}: the times that begin with {first:g} may be in {readings}; "
        "say which with --time-unit"
    )


def _rate_from_stamps(measured_hz: float) -> float:
    if not measured_hz:
        raise HibalisError("its time stamps do not advance, so they give no rate; give --rate")
    rate_hz = snapped(measured_hz)
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise HibalisError(
            f"its time stamps give {rate_hz:.4g} Hz, outside {MIN_RATE_HZ} to {MAX_RATE_HZ}; "
            "give --time-unit or --rate"
        )
    return rate_hz


def _settled_rate(stamps_s: Array, measured_hz: float) -> float | None:
    """Return the common rate that the second half of the timestamps shows, if early lag inflated the measured
    rate.

    Otherwise return None.
    """
    if snapped(measured_hz) in COMMON_RATES_HZ:
        return None
    late_hz = snapped(measured_rate(stamps_s[len(stamps_s) // 2 :]), tolerance=0.002)
    if late_hz not in COMMON_RATES_HZ or measured_hz <= late_hz * (1 + _WARNED_RATE_ERROR):
        return None
    if not _is_caught_up(stamps_s - np.arange(len(stamps_s)) / late_hz, late_hz):
        return None
    return late_hz


def _doubt_if_unusual(sheet: Sheet, rate_hz: float) -> None:
    """Warn if the rate is near a common one but is not a whole number.

    A steadily changing lag looks like a different rate, and the only clue is that devices have round rates.
    """
    usual_hz = snapped(rate_hz, _REFUSED_RATE_ERROR)
    is_round = abs(rate_hz - round(rate_hz)) < _CRYSTAL_ERROR * rate_hz
    if usual_hz in COMMON_RATES_HZ and usual_hz >= _LEAST_DOUBTED_HZ and not is_round:
        sheet.warnings.append(
            f"its time stamps give an unusual rate, {rate_hz:.4g} Hz; if the device has {usual_hz:g} Hz "
            f"and the stamps lag, give --rate {usual_hz:g}"
        )


def _is_caught_up(lag_s: Array, rate_hz: float) -> bool:
    """Return whether the timestamps lagged and then caught up, which can look like a higher rate.

    If so, the final lag is no greater than the first, and equals the lag at the start or at the middle.
    """
    if not np.isfinite(lag_s).all():
        return False
    second = max(1, round(rate_hz))
    first_s, middle_s, last_s = (lag_s[at:][:second].min() for at in (0, len(lag_s) // 2, -second))
    tolerance_s = min(0.1, _WARNED_RATE_ERROR * len(lag_s) / rate_hz / 4)
    is_settled = min(abs(last_s - first_s), abs(last_s - middle_s)) < tolerance_s
    return bool(is_settled and last_s < first_s + tolerance_s)


def _compare(sheet: Sheet, rate_hz: float, measured_hz: float) -> None:
    """Warn if the timestamps disagree with the rate, or refuse the file if they are far off and `--rate` is
    not given.
    """
    error = abs(measured_hz / rate_hz - 1)
    if error > _REFUSED_RATE_ERROR and sheet.options.rate_hz is None:
        raise HibalisError(
            f"it should have {rate_hz:g} Hz, but its time stamps show {measured_hz:.4g} Hz; "
            "say which is right with --rate"
        )
    if error > _WARNED_RATE_ERROR:
        warning = f"it is read at {rate_hz:g} Hz, but its time stamps show {measured_hz:.4g} Hz"
        if measured_hz > rate_hz:
            lag_ms = 1000 * (1 - rate_hz / measured_hz)
            warning += f", or have a lag that shrinks by {lag_ms:.0f} ms a second"
        sheet.warnings.append(warning)
