"""Writes EDF+ files, with markers, gaps and clipped samples as annotations."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import edfio
import numpy as np

from ...core.arrays import Array
from ...core.channels import Channel, Kind, group_members
from ...core.formats.formula_escaping import inert
from ...core.signals import GAP_ANNOTATION, Mark
from .manifest import Quantisation
from .segments import EdfSegment

CLIPPED_ANNOTATION = "BAD_CLIPPED"
# The prefixes from which MNE infers a channel's type. It has none for a pulse wave.
_PREFIXES: dict[Kind, str] = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "resp": "Resp", "ppg": "BIO"}
_STEPS = 65535
_STEPS_PER_DETAIL = 8
_LARGEST = 9_999_999
"""The largest value that fits the header's eight characters, with its sign."""
_MAX_SPANS = 2000
_LABEL_LENGTH = 16


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().strip()


def labels_for(channels: Sequence[Channel], *, with_types: bool) -> list[str]:
    """Return a unique EDF label of up to 16 ASCII characters for each channel."""
    labels: list[str] = []
    for number, channel in enumerate(channels, 1):
        name, prefix = (
            _ascii(channel.name).replace(";", ",").lstrip("=+-@ ") or str(number),
            _PREFIXES.get(channel.kind, "MISC"),
        )
        if with_types and not name.upper().startswith(f"{prefix.upper()} "):
            name = f"{prefix} {name}"
        label = name[:_LABEL_LENGTH].strip()
        is_taken = label in labels or label == "EDF Annotations"
        labels.append(f"{label[: _LABEL_LENGTH - 4]}#{number}" if is_taken else label)
    return labels


def _in_edf_unit(channel: Channel) -> tuple[str, float]:
    """Return the unit as EDF readers spell it, and the factor that converts to it.

    Volts become uV, as they are too coarse for the header's digits.
    """
    if (microvolts := channel.microvolts_per_unit) is None:
        return _ascii(channel.unit)[:8], 1.0
    return ("mV", 1.0) if microvolts == 1e3 else ("uV", microvolts)


def physical_range(known: Array) -> tuple[float, float]:
    """Choose a channel's physical minimum and maximum.

    The range covers all samples, unless a few outliers would leave the rest too few of the 16 bits.
    """
    if not known.size:
        return -1.0, 1.0
    low, high = float(known.min()), float(known.max())
    probe = known[:: max(1, len(known) // 100_000)]
    changes = np.abs(np.diff(known[:200_000]))
    fine_width = (
        float(np.median(changes[changes > 0])) / _STEPS_PER_DETAIL * _STEPS if changes.any() else math.inf
    )
    if high - low > fine_width:
        bottom, top = np.quantile(probe, (0.005, 0.995))
        body = top - bottom or fine_width / 20
        margin = max(min((fine_width - body) / 2, 10 * body), body)
        low, high = max(low, float(bottom - margin)), min(high, float(top + margin))
    low, high = (min(max(edge, -_LARGEST + 1), _LARGEST - 1) for edge in (low, high))
    # Rounded outwards here, so that the resolution that is stated is that of the file.
    digits = max(0, 6 - len(str(int(max(abs(low), abs(high)) + 1))))
    low, high = _rounded_down(low, digits), -_rounded_down(-high, digits)
    return (low, high) if high > low else (float(math.floor(low) - 1), float(math.ceil(high) + 1))


def _rounded_down(edge: float, digits: int) -> float:
    if abs(edge) < 1e-4:  # Python would write it with an exponent, for which the header has no room.
        digits = 4
    return math.floor(edge * 10**digits) / 10**digits


def _record_s(channels: Sequence[Channel]) -> int:
    """Return the shortest record length that holds a whole number of every channel's samples, or comes
    closest.
    """

    def error(seconds: int) -> float:
        return round(max(abs(round(c.rate_hz * seconds) / (c.rate_hz * seconds) - 1) for c in channels), 9)

    return min(range(1, 101), key=error)


def _spans(flags: Array, rate_hz: float) -> list[tuple[float, float]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(first / rate_hz, (end - first) / rate_hz) for first, end in edges.tolist()]


def _rows(segment: EdfSegment, record_s: int) -> Iterator[tuple[int, float, Array]]:
    """Yield each channel's index, rate and samples, padded with NaN to a whole number of records."""
    channels, records = segment.acquisition.channels, math.ceil(segment.duration_s / record_s - 1e-9)
    for group, indices in group_members(channels).items():
        rate_hz = channels[indices[0]].rate_hz
        per_record, origin = max(1, round(rate_hz * record_s)), round(segment.first_s * rate_hz)
        for row, index in enumerate(indices):
            samples = np.full(records * per_record, np.nan)
            for frame in (
                frame.between(origin, origin + len(samples))
                for frame in segment.frames
                if frame.group == group
            ):
                with np.errstate(invalid="ignore"):
                    samples[frame.position - origin : frame.end - origin] = frame.samples[row]
            yield index, per_record / record_s, samples


def write_edf(
    path: Path, segment: EdfSegment, marks: Sequence[Mark], *, with_types: bool
) -> tuple[list[Quantisation], list[Mark]]:
    """Write one segment as an EDF+ file.

    Return how each channel was quantised, and the annotations that mark gaps and clipping.
    """
    channels = segment.acquisition.channels
    labels, record_s = labels_for(channels, with_types=with_types), _record_s(channels)
    signals: dict[int, edfio.EdfSignal] = {}
    stored: dict[int, Quantisation] = {}
    spans: dict[tuple[str, float, float], list[str]] = {}
    for index, rate_hz, samples in _rows(segment, record_s):
        channel, label = channels[index], labels[index]
        unit, factor = _in_edf_unit(channel)
        missing = ~np.isfinite(samples)
        samples *= factor
        known = samples[~missing]
        low, high = physical_range(known)
        # Beat intervals are mostly zeros, and the few other samples must not be clipped as outliers.
        if channel.kind == "rr":
            low, high = physical_range(np.array([0.0, known.max(initial=1.0)]))
        samples[missing] = np.median(known[:: max(1, len(known) // 1000)]) if known.size else 0
        clipped = (samples < low) | (samples > high)
        for text, found in (
            (GAP_ANNOTATION, _spans(missing, rate_hz)),
            (CLIPPED_ANNOTATION, _spans(clipped, rate_hz)[:_MAX_SPANS]),
        ):
            for span in found:
                spans.setdefault((text, *span), []).append(label)
        described = f"hibalis {channel.kind}: {quote(channel.name, safe=' ()[]/,')}"
        signal = signals[index] = edfio.EdfSignal(
            np.clip(samples, low, high),
            rate_hz,
            label=label,
            transducer_type=described if len(described) <= 80 else f"hibalis {channel.kind}: {label}",
            physical_dimension=unit,
            physical_range=(low, high),
        )
        resolution = float(f"{(signal.physical_max - signal.physical_min) / _STEPS:.4g}")
        stored[index] = Quantisation(label, unit, resolution, int(clipped.sum()))
    flaws = [
        Mark(onset_s, text if len(own) == len(channels) else f"{text}: {';'.join(own)}", duration_s)
        for (text, onset_s, duration_s), own in sorted(spans.items())
    ]
    edfio.Edf(
        [signals[index] for index in sorted(signals)],
        patient=edfio.Patient(code=segment.acquisition.subject),
        data_record_duration=record_s,
        annotations=[
            edfio.EdfAnnotation(round(m.time_s, 6), round(m.duration_s, 6) or None, inert(m.text))
            for m in (*marks, *flaws)
        ],
    ).write(path)
    return [stored[index] for index in sorted(stored)], flaws
