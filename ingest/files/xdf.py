"""XDF, as LabRecorder writes it. pyxdf reads it and applies the recorded clock offsets."""

import logging
import re
import warnings
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.channels import Channel, check_rate
from ...core.errors import HibalisError
from ...core.frames import MAX_RATE_ERROR, Frame
from ...core.signals import Mark, Signals
from ..lsl_channels import channels_of_stream, kinds_in_both, measure_the_same
from .limits import MAX_SPAN_S, check_channel_count
from .options import Choose, ReadOptions
from .stamps import measured_rate, place, runs_of, snapped

_SAME_CLOCK_S = 60
_FEWEST_SAMPLES = 50
_OF_EVENTS = re.compile(r"mark|event|trig|stim", re.IGNORECASE)


@dataclass
class _Stream:
    name: str
    type: str
    rate_hz: float
    described: list[tuple[str, str, str]]
    values: Any
    stamps_s: Array
    is_on_recorders_clock: bool
    source_id: str

    @property
    def is_signal(self) -> bool:
        return self.rate_hz > 0 and isinstance(self.values, np.ndarray)

    def is_near(self, other: "_Stream") -> bool:
        overlaps = (
            max(self.stamps_s[0], other.stamps_s[0])
            < min(self.stamps_s[-1], other.stamps_s[-1]) + _SAME_CLOCK_S
        )
        return overlaps or (self.is_on_recorders_clock and other.is_on_recorders_clock)


def recognises(head: bytes) -> bool:
    return head.startswith(b"XDF:")


def read(path: Path, options: ReadOptions, choose: Choose) -> Signals:
    streams, notes = _load(path)
    _find_undeclared_rates(streams, options, notes)
    signals = [stream for stream in streams if stream.is_signal]
    if not signals:
        raise HibalisError("it holds no signal: no stream has regular numeric samples")
    if options.stream is not None:
        signals = _named(signals, options.stream)
        streams = [*signals, *(stream for stream in streams if not stream.is_signal)]
    main = max(signals, key=lambda stream: (stream.type.upper() == "EEG", len(stream.stamps_s)))
    main.rate_hz = options.rate_hz or main.rate_hz
    streams = _on_one_clock(streams, main, notes)
    start_s = min(stream.stamps_s[0] for stream in signals)
    channels: list[Channel] = []
    runs: list[Frame] = []
    main_times_s = np.empty(0)
    for group, stream in enumerate(signals):
        channels += channels_of_stream(stream.type, stream.rate_hz, stream.described, group)
        positions, own = _runs(stream, group, start_s, notes)
        runs += own
        main_times_s = positions / stream.rate_hz if stream is main else main_times_s
    chosen = [channels[index] for index in choose(tuple(channels))]
    _check_one_person(signals, chosen, are_named=options.stream is not None)
    # Marks follow the signal's own count of samples, so that a drifting clock doesn't pull them apart.
    stamps_s = np.maximum.accumulate(main.stamps_s)
    marks = [
        _mark_of(stream, float(at + np.interp(at, stamps_s, main_times_s - stamps_s)), value)
        for stream in streams
        if not stream.is_signal
        for at, value in zip(stream.stamps_s, stream.values, strict=True)
    ]
    return Signals(tuple(channels), runs, "xdf", sorted(marks), warnings=notes)


def _find_undeclared_rates(streams: list[_Stream], options: ReadOptions, notes: list[str]) -> None:
    """Gives a rate to the streams that declare none, but hold a signal and not events."""
    has_signal = any(stream.is_signal for stream in streams)
    for stream in streams:
        if (
            stream.rate_hz
            or not isinstance(stream.values, np.ndarray)
            or len(stream.stamps_s) < _FEWEST_SAMPLES
        ):
            continue
        channels = channels_of_stream(stream.type, 1, stream.described, 0)
        is_known = any(channel.kind != "other" for channel in channels)
        if is_known or not (has_signal or _OF_EVENTS.search(stream.type)):
            stream.rate_hz = snapped(measured_rate(stream.stamps_s))
            if not options.rate_hz:
                notes.append(f"{stream.name!r} declares no rate; its time stamps give {stream.rate_hz:g} Hz")


def _listed(streams: list[_Stream]) -> str:
    return ", ".join(f"{number}: {s.name!r} ({s.source_id or s.type})" for number, s in enumerate(streams, 1))


def _named(streams: list[_Stream], choice: str) -> list[_Stream]:
    names = [{s.name.casefold(), s.source_id.casefold(), str(number)} for number, s in enumerate(streams, 1)]
    wanted = {item.strip().casefold() for item in choice.split(",")}
    if wanted - set().union(*names):
        raise HibalisError(f"--stream is {choice!r}; its streams are {_listed(streams)}")
    return [stream for stream, own in zip(streams, names, strict=True) if own & wanted]


def _check_one_person(streams: list[_Stream], channels: list[Channel], *, are_named: bool) -> None:
    """Raise an error if the chosen streams seem to come from more than one person."""
    for (first, one), (second, other) in combinations(enumerate(streams), 2):
        # A device that reconnects comes back as a new stream.
        are_in_turn = one.stamps_s[-1] < other.stamps_s[0] or other.stamps_s[-1] < one.stamps_s[0]
        if are_in_turn and (one.name, one.source_id) == (other.name, other.source_id):
            continue
        pair = [[channel for channel in channels if channel.group == group] for group in (first, second)]
        both = f"the streams {one.name!r} and {other.name!r}"
        if measure_the_same(*pair):
            raise HibalisError(
                f"{both} have the same sensors, and so are two people's; "
                f"choose one person's with --stream, from {_listed(streams)}"
            )
        is_one_device = bool(one.source_id) and one.source_id == other.source_id
        if (kinds := kinds_in_both(*pair)) and not (are_named or is_one_device):
            raise HibalisError(
                f"{both} both hold {kinds}, and so may be two people's; "
                f"name all of one person's with --stream, from {_listed(streams)}"
            )


def _mark_of(stream: _Stream, time_s: float, value: Any) -> Mark:
    """Make a mark from a sample of an event stream.

    XDF has no durations, so a channel named "duration" supplies one.
    """
    words, duration_s = [], 0.0
    for (label, unit, *_), cell in zip(stream.described, map(str, value), strict=False):
        if label.lower() in ("duration", "duration_s") and re.fullmatch(r"\d{1,9}(\.\d*)?", cell):
            duration_s = float(cell)
            if unit.lower() in ("ms", "milliseconds"):
                duration_s /= 1000
        else:
            words.append(cell)
    return Mark(time_s, " ".join(words), duration_s)


def _load(path: Path) -> tuple[list[_Stream], list[str]]:
    import pyxdf

    errors: list[logging.LogRecord] = []
    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(note := lambda record: bool(record.levelno >= logging.ERROR and errors.append(record)))
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
            streams = [_stream_of(stream) for stream in loaded]
    except HibalisError:
        raise
    except Exception as error:  # A damaged file can make pyxdf raise any exception.
        raise HibalisError(f"the XDF file is damaged ({type(error).__name__}: {str(error)[:80]})") from None
    finally:
        logger.removeFilter(note)
    notes = ["parts of the file are damaged or cut short, and were left out"] if errors else []
    notes += [f"the stream {stream.name!r} has no samples" for stream in streams if not len(stream.stamps_s)]
    return [stream for stream in streams if len(stream.stamps_s)], notes


def _first(node: Any, *keys: str) -> Any:
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node


def _stream_of(loaded: dict[str, Any]) -> _Stream:
    info, stamps_s = loaded["info"], np.asarray(loaded["time_stamps"], float)
    name, count, rate_hz = (
        _first(info, "name") or "",
        int(_first(info, "channel_count")),
        float(_first(info, "nominal_srate")),
    )
    check_channel_count(count)
    if rate_hz and len(stamps_s) and isinstance(loaded["time_series"], np.ndarray):
        check_rate(name, rate_hz)
    if len(stamps_s) and not np.ptp(stamps_s) < MAX_SPAN_S:
        raise HibalisError(f"the time stamps of the stream {name!r} are damaged")
    listed = (_first(info, "desc", "channels") or {}).get("channel", [])[:count]
    described = [
        (str(_first(c, "label") or ""), str(_first(c, "unit") or ""), str(_first(c, "type") or ""))
        for c in listed
    ]
    recorder_s = np.add(loaded["clock_times"], loaded["clock_values"])
    on_its_clock = bool(len(recorder_s) and len(stamps_s)) and bool(
        recorder_s.min() - _SAME_CLOCK_S < stamps_s[0] < recorder_s.max() + _SAME_CLOCK_S
    )
    described += [("", "", "")] * (count - len(described))
    return _Stream(
        name=name,
        type=_first(info, "type") or "",
        rate_hz=rate_hz,
        described=described,
        values=loaded["time_series"],
        stamps_s=stamps_s,
        is_on_recorders_clock=on_its_clock,
        source_id=str(_first(info, "source_id") or ""),
    )


def _clock_of(stream: _Stream) -> str:
    return "Unix time" if stream.stamps_s[0] > 1e9 else f"an uptime of {stream.stamps_s[0]:.0f} s"


def _on_one_clock(streams: list[_Stream], main: _Stream, notes: list[str]) -> list[_Stream]:
    """Put all streams on the main stream's clock.

    Signals on another clock are shifted to start with the main one, and event streams on a clock that no
    signal shares are dropped.
    """
    anchors = [replace(main)]
    kept = []
    for stream in sorted(streams, key=lambda stream: not stream.is_signal):
        anchor = next((anchor for anchor in anchors if anchor.is_near(stream)), None)
        clocks = f"{stream.name!r} is stamped in {_clock_of(stream)} and {main.name!r} in {_clock_of(main)}"
        if anchor is None and not stream.is_signal:
            notes.append(f"{clocks}; its marks can't be placed, and were left out")
            continue
        if anchor is None:
            anchors.append(anchor := replace(stream))
        if anchor is not anchors[0]:
            notes.append(f"{clocks}; they were aligned by their starts")
            stream.stamps_s = stream.stamps_s - anchor.stamps_s[0] + main.stamps_s[0]
        kept.append(stream)
    return kept


def _runs(stream: _Stream, group: int, start_s: float, notes: list[str]) -> tuple[Array, list[Frame]]:
    rate_hz, stamps_s = stream.rate_hz, stream.stamps_s
    true_hz = measured_rate(stamps_s) if stamps_s[-1] - stamps_s[0] > 5 and len(stamps_s) > 10 else rate_hz
    is_wrong = abs(true_hz / rate_hz - 1) > MAX_RATE_ERROR
    positions = place(stamps_s, true_hz if is_wrong else rate_hz) + round((stamps_s[0] - start_s) * rate_hz)
    with np.errstate(over="ignore", invalid="ignore"):
        runs = runs_of(group, positions, stream.values.T.astype(np.float32))
    if is_wrong:  # Record the error as drift, so that the analysis does not trust the declared rate.
        notes.append(f"{stream.name!r} declares {rate_hz:g} Hz but holds {true_hz:.3g} Hz; see --rate")
        runs = [
            replace(piece, drift_s=(piece.position - positions[0]) * (1 / true_hz - 1 / rate_hz))
            for run in runs
            for piece in run.in_pieces(rate_hz)
        ]
    return positions, runs
