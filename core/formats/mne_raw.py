"""Converts signals to and from MNE's Raw. MNE is optional, so it is imported only when it is used."""

import contextlib
from importlib import import_module
from typing import Any

import msgspec
import numpy as np

from ..arrays import Array
from ..channels import Channel, Kind, group_members, guess_kind
from ..errors import HibalisError
from ..frames import Frame
from ..signals import GAP_ANNOTATION, Mark, Signals

MAX_VALUES = 2**29
_PARTIAL_GAP = "BAD_GAP"
"""The annotation for a gap in only some channels.

With BAD_ACQ_SKIP, MNE might save none of the channels there.
"""
_TYPES: dict[Kind, str] = {"eeg": "eeg", "eog": "eog", "ecg": "ecg", "resp": "resp", "ppg": "bio"}
_KINDS: dict[str, Kind] = {"eog": "eog", "ecg": "ecg", "resp": "resp"}
_ELECTRODE_TYPES = ("eeg", "eog", "ecg", "emg")
_LEAST_PULSE_OVER_NOISE = 12
_FIFF_VOLTS, _FIFF_NO_UNIT = 107, -1


class _Described(msgspec.Struct):
    """Each channel's kind and unit.

    MNE has no field for them, so they are stored in `info["description"]`.
    """

    hibalis: dict[str, tuple[Kind, str]]


def from_extra(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise HibalisError('this needs MNE; in the Hibalis folder, run: pip install ".[mne]"') from None


def to_mne(signals: Signals) -> Any:
    mne = from_extra("mne")
    channels = signals.channels
    rate_hz = max(channel.rate_hz for channel in channels)
    count = round(signals.duration_s * rate_hz)
    _check_size(len(channels) * count)
    data = np.empty((len(channels), count))
    gaps: dict[tuple[int, int], list[str]] = {}
    for row, channel in zip(data, channels, strict=True):
        row[:] = _on_grid(signals, channel, rate_hz, count) / _units_per_volt(channel)
        missing = ~np.isfinite(row)
        row[missing] = 0 if missing.all() else np.median(row[~missing])
        for span in _spans(missing):
            gaps.setdefault(span, []).append(channel.name)
    info = mne.create_info([c.name for c in channels], rate_hz, [_type_of(c.kind) for c in channels])
    for described, channel in zip(info["chs"], channels, strict=True):
        described["unit"] = _FIFF_VOLTS if channel.microvolts_per_unit else _FIFF_NO_UNIT
    info["description"] = msgspec.json.encode(
        _Described({c.name: (c.kind, c.unit) for c in channels})
    ).decode()
    raw = mne.io.RawArray(data, info, verbose="error")
    if signals.started_at:
        raw.set_meas_date(signals.started_at.timestamp())
    events: list[tuple[Mark, list[str]]] = [(mark, []) for mark in signals.marks]
    for (first, end), names in gaps.items():
        gap = Mark(first / rate_hz, GAP_ANNOTATION, (end - first) / rate_hz)
        if len(names) == len(channels):
            events.append((gap, []))
        else:
            events.append((gap._replace(text=_PARTIAL_GAP), names))
    annotations = mne.Annotations(
        onset=[mark.time_s for mark, _ in events],
        duration=[mark.duration_s for mark, _ in events],
        description=[mark.text for mark, _ in events],
        ch_names=[names for _, names in events],
    )
    return raw.set_annotations(annotations, emit_warning=False)


def _check_size(values: int) -> None:
    if values > MAX_VALUES:
        raise HibalisError(f"it has {values:,} values, gaps included; the limit with MNE is {MAX_VALUES:,}")


def _type_of(kind: Kind) -> str:
    return _TYPES.get(kind, "misc")


def _units_per_volt(channel: Channel) -> float:
    """Return how many of the channel's units make a volt, or 1 if the unit is not a voltage."""
    return 1e6 / (channel.microvolts_per_unit or 1e6)


def _spans(flags: Array) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(first, end) for first, end in edges.tolist()]


def _on_grid(signals: Signals, channel: Channel, rate_hz: float, count: int) -> Array:
    """Resample a channel to `rate_hz`, with NaN in gaps.

    A Raw has one rate, so slower channels are interpolated.
    """
    places = np.arange(count) * (channel.rate_hz / rate_hz)
    before = (places + 1e-6).astype(int)
    own = np.full(max(count, 1) + 1, np.nan)
    positions = np.rint(signals.times_s(channel.name) * channel.rate_hz).astype(int)
    inside = positions < len(own)
    own[positions[inside]] = signals.samples(channel.name)[inside]
    if channel.kind == "rr":  # Each interval must appear only once, at its beat.
        return own[before] * (np.diff(before, prepend=-1) > 0)
    return own[before] + (places - before) * np.nan_to_num(own[before + 1] - own[before], posinf=0, neginf=0)


def from_mne(raw: Any) -> Signals:
    """Convert an `mne.io.Raw` to signals.

    Its annotations become marks, and its `BAD_ACQ_SKIP` spans become gaps.
    """
    if not isinstance(raw, from_extra("mne").io.BaseRaw):
        raise HibalisError(f"from_mne takes an mne.io.Raw, not {type(raw).__name__}")
    _check_size(len(raw.ch_names) * int(raw.n_times))
    rate_hz = float(raw.info["sfreq"])
    marks, gaps = _marks_and_gaps(raw)
    groups = list(dict.fromkeys(gaps.values()))
    channels = tuple(msgspec.structs.replace(c, group=groups.index(gaps[c.name])) for c in _channels(raw))
    runs = []
    for group, indices in group_members(channels).items():
        samples = _samples(raw, indices, [_units_per_volt(channels[index]) for index in indices])
        present = np.ones(raw.n_times, bool)
        for gap in groups[group]:
            present[max(0, round(gap.time_s * rate_hz)) : max(0, round(gap.end_s * rate_hz))] = False
        runs += [Frame(group, first, samples[:, first:end]) for first, end in _spans(present)]
    notes = [f"{name} is marked as bad, so it is not analysed" for name in raw.info["bads"]]
    return Signals(channels, runs, "mne", sorted(marks + _triggers(raw, marks)), raw.info["meas_date"], notes)


def _samples(raw: Any, indices: list[int], factors: list[float]) -> Array:
    """Read channels as float32. They are read in pieces, since MNE returns float64."""
    samples = np.empty((len(indices), raw.n_times), np.float32)
    step = 2**22 // len(indices)
    for first in range(0, raw.n_times, step):
        piece = raw.get_data(indices, first, min(first + step, raw.n_times), verbose="error")
        samples[:, first : first + step] = piece * np.array(factors)[:, None]
    return samples


def _marks_and_gaps(raw: Any) -> tuple[list[Mark], dict[str, tuple[Mark, ...]]]:
    """Split a Raw's annotations into marks and each channel's gaps."""
    marks: list[Mark] = []
    gaps: dict[str, list[Mark]] = {name: [] for name in raw.ch_names}
    for own in raw.annotations:
        mark = Mark(float(own["onset"] - raw.first_time), str(own["description"]), float(own["duration"]))
        names = own.get("ch_names", ())
        if mark.text == GAP_ANNOTATION or (mark.text == _PARTIAL_GAP and names):
            for name in gaps.keys() & (names or gaps.keys()):
                gaps[name].append(mark)
        elif mark.is_bad or _is_span(mark, raw.info["sfreq"]):
            marks.append(mark)
        else:
            marks.append(mark._replace(duration_s=0.0))
    return marks, {name: tuple(own) for name, own in gaps.items()}


def _is_span(mark: Mark, rate_hz: float) -> bool:
    """Return whether an annotation has a real duration.

    BrainVision gives an instant the length of one sample, and EEGLAB gives a boundary the length of what was
    cut out.
    """
    return mark.duration_s * rate_hz > 1.01 and mark.text != "boundary"


def _triggers(raw: Any, marks: list[Mark]) -> list[Mark]:
    """Return the stimulus channel's events as marks, except those that are also annotations."""
    names = [
        name for name, type_ in zip(raw.ch_names, raw.get_channel_types(), strict=True) if type_ == "stim"
    ]
    if not names:
        return []
    rate_hz = raw.info["sfreq"]
    mne = from_extra("mne")
    codes = [_as_codes(levels) for levels in raw.get_data(names, verbose="error")]
    raw = mne.io.RawArray(codes, mne.create_info(names, rate_hz, "stim"), verbose="error")
    events = mne.find_events(raw, consecutive=True, shortest_event=1, initial_event=True, verbose="error")
    annotated = {round(mark.time_s * rate_hz) for mark in marks}
    onsets = ((position - raw.first_samp, code) for position, _, code in events.tolist())
    return [Mark(float(at / rate_hz), str(code)) for at, code in onsets if at not in annotated]


def _as_codes(levels: Array) -> Array:
    """Returns a trigger channel's codes. An analogue one has the code 1 while it is far above its resting level.

    Its noise would otherwise be read as a new event at every sample.
    """
    steps = np.abs(np.diff(levels))
    if (levels == np.round(levels)).all() and (len(steps) < 20 or np.mean(steps > 0) < 0.5):
        return levels
    above_rest = levels - np.quantile(levels, 0.1)
    if above_rest.max() <= _LEAST_PULSE_OVER_NOISE * np.median(steps):
        return np.zeros_like(levels)
    # Between a third and two thirds of the pulse the code stays as it was, so a slow edge is one event.
    is_high, is_low = above_rest > 2 * above_rest.max() / 3, above_rest < above_rest.max() / 3
    last_clear = np.maximum.accumulate(np.where(is_high | is_low, np.arange(len(levels)), 0))
    return is_high[last_clear].astype(levels.dtype)


def _channels(raw: Any) -> list[Channel]:
    ours: dict[str, tuple[Kind, str]] = {}
    with contextlib.suppress(msgspec.DecodeError):
        ours = msgspec.json.decode(raw.info["description"] or "", type=_Described).hibalis
    channels = []
    for name, type_, about in zip(raw.ch_names, raw.get_channel_types(), raw.info["chs"], strict=True):
        kind, unit = _kind_of(name, type_), ""
        if about["unit"] == _FIFF_VOLTS:
            unit = "uV" if type_ in _ELECTRODE_TYPES else "V"
        if name in ours and _type_of(ours[name][0]) == type_:
            kind, unit = ours[name]
        if name in raw.info["bads"]:
            kind = "other"
        channels.append(Channel(name, kind, unit, float(raw.info["sfreq"])))
    return channels


def _kind_of(name: str, type_: str) -> Kind:
    if type_ == "eeg":  # This is also MNE's default when the format has no channel types.
        return guess_kind(name, sensor="eeg")
    if type_ in ("bio", "misc") and (kind := guess_kind(name)) != "eeg":
        return kind
    return _KINDS.get(type_, "other")
