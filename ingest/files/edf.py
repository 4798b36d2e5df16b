"""EDF, EDF+ and BDF, read a block at a time so that memory follows the channels asked for."""

import re
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ...core.arrays import Array
from ...core.channels import KINDS, Channel, Kind, check_rate, group_members, grouped_by_rate, guess_kind
from ...core.errors import HibalisError
from ...core.frames import Frame, position_at
from ...core.signals import GAP_ANNOTATION, Mark, Signals
from .edf_header import Header, SignalHeader, decoded, read_header
from .limits import MAX_SPAN_S
from .options import Choose, ReadOptions

_ONSET = re.compile(rb"[+-]\d+([.,]\d*)?(?=[\x14\x15])")
_ANNOTATION = re.compile(rb"([+-]?\d{1,12}(?:[.,]\d*)?)(?:\x15(\d{1,12}(?:[.,]\d*)?)?)?\x14(.*)", re.DOTALL)
_TRIGGER = re.compile(
    r"status|trig(gers?)?|markers?|stim?( ?\d+)?|events?|marker_?(hardware|value\w*)", re.IGNORECASE
)
_BIOSEMI_ELECTRODE = re.compile(r"[A-H]([1-9]|[12]\d|3[0-2])")
_TRIGGER_BITS = 0xFFFF
"""The trigger bits of BioSemi's Status channel. The higher bits hold the amplifier's state."""
_BLOCK_BYTES = 2**22


def recognises(head: bytes) -> bool:
    """Tells whether a file is EDF or BDF: by its version field, or by a header size that fits its count of signals."""
    size, count = (field.strip(b" \0") for field in (head[184:192], head[252:256]))
    if size.isdigit() and count.isdigit() and int(size) == 256 * (int(count) + 1) > 256:
        return True
    has_version = head[:8].replace(b"\0", b" ") == b"0       "
    return head.startswith(b"\xffBIOSEMI") or (has_version and not set(head[:256]) & set(b"\r\n"))


def read(path: Path, _: ReadOptions, choose: Choose) -> Signals:
    try:
        return _signals(path, read_header(path), choose)
    except (ValueError, ArithmeticError) as error:
        raise HibalisError(f"its EDF header is damaged ({str(error)[:100]})") from None


def _signals(path: Path, header: Header, choose: Choose) -> Signals:
    notes = []
    if header.claimed_records not in (header.records, -1):
        notes.append(
            f"the header claims {header.claimed_records} records, "
            f"but the file holds {header.records}; those were read"
        )
    marks, onsets_s = _annotations(path, header, notes)
    sources = [s for s in header.signals if s.samples_per_record and not s.is_annotations]
    skipped = [[mark for mark in marks if _is_gap_in(mark, source.label)] for source in sources]
    is_biosemi = header.is_bdf and sum(bool(_BIOSEMI_ELECTRODE.fullmatch(s.label)) for s in sources) >= 8
    described = []
    for source, own in zip(sources, skipped, strict=True):
        rate_hz = source.samples_per_record / header.record_s
        check_rate(source.label, rate_hz)
        name, kind = _name_and_kind(source, is_biosemi)
        described.append(Channel(name, kind, source.unit, rate_hz, skipped.index(own)))
        if source.scale is None:
            notes.append(f"{source.label} has no scale in the header; its values are raw counts")
    chosen = choose(grouped_by_rate(described))
    channels, indices = tuple(chosen.values()), list(chosen)
    segments = _segments(header, onsets_s)
    runs = []
    for group, members in sorted(group_members(channels).items()):
        own_sources = [sources[indices[member]] for member in members]
        rate_hz, length = channels[members[0]].rate_hz, own_sources[0].samples_per_record
        samples = _samples(path, header, own_sources)
        for onset_s, records in segments:
            part = samples[:, records.start * length : records.stop * length]
            runs += _without(
                Frame(group, round(onset_s * rate_hz), part), skipped[indices[members[0]]], rate_hz
            )
    marks = [mark for mark in marks if not mark.text.startswith(GAP_ANNOTATION)]
    for source in sources:
        # Our own exports have their triggers among the annotations already.
        if _TRIGGER.fullmatch(source.label) and not source.transducer.startswith("hibalis "):
            marks = sorted([*marks, *_triggers(path, header, source, segments)])
    started_at = header.started_at
    if started_at and onsets_s and onsets_s[0]:
        started_at += timedelta(seconds=onsets_s[0] % 1)
    return Signals(channels, runs, "bdf" if header.is_bdf else "edf", marks, started_at, notes)


def _blocks(path: Path, header: Header) -> Iterator[Array]:
    """Yield the file's data in blocks of bytes, each of shape (records, bytes per record)."""
    step = max(1, _BLOCK_BYTES // header.record_bytes)
    with path.open("rb") as file:
        file.seek(header.size)
        for first in range(0, header.records, step):
            data = file.read(min(step, header.records - first) * header.record_bytes)
            yield np.frombuffer(data, np.uint8).reshape(-1, header.record_bytes)


def _counts(block: Array, source: SignalHeader, is_bdf: bool) -> Array:
    """Decode one signal's digital values from a block: 16-bit in EDF, and 24-bit in BDF."""
    data = np.ascontiguousarray(block[:, source.place]).ravel()
    if not is_bdf:
        return data.view("<i2")
    widened = np.zeros((len(data) // 3, 4), np.uint8)
    widened[:, 1:] = data.reshape(-1, 3)
    return widened.view("<i4").ravel() >> 8


def _samples(path: Path, header: Header, sources: list[SignalHeader]) -> Array:
    length = sources[0].samples_per_record
    samples, first = np.empty((len(sources), header.records * length), np.float32), 0
    for block in _blocks(path, header):
        end = first + len(block) * length
        for row, source in enumerate(sources):
            gain, offset = source.scale or (1.0, 0.0)
            with np.errstate(over="ignore"):
                samples[row, first:end] = (_counts(block, source, header.is_bdf) + offset) * gain
        first = end
    return samples


def _triggers(
    path: Path, header: Header, source: SignalHeader, segments: list[tuple[float, range]]
) -> list[Mark]:
    """Return a mark wherever a trigger channel changes to a code other than its resting one."""
    counts = np.concatenate([_counts(block, source, header.is_bdf) for block in _blocks(path, header)])
    if header.is_bdf and source.label.lower() == "status":
        codes = counts & _TRIGGER_BITS
    else:
        gain, offset = source.scale or (1.0, 0.0)
        codes = np.rint((counts + offset) * gain)
    changes = np.flatnonzero(np.diff(codes)) + 1
    if len(changes) > len(codes) / 4:  # So many changes mean a measured voltage, not trigger codes.
        return []
    resting, usual = 0, np.median(codes)
    # Unused lines may float high: then every other change is a return to the usual code.
    if np.count_nonzero(codes[changes] == usual) > max(1, 0.4 * len(changes)) and np.mean(codes == 0) < 0.1:
        resting = usual
    onsets = changes[(codes[changes] != resting) & (codes[changes] != 0)]
    length, marks = source.samples_per_record, []
    for start_s, records in segments:
        for onset in onsets[(onsets >= records.start * length) & (onsets < records.stop * length)].tolist():
            time_s = start_s + (onset / length - records.start) * header.record_s
            marks.append(Mark(float(time_s), str(int(codes[onset]))))
    return marks


def _annotations(path: Path, header: Header, notes: list[str]) -> tuple[list[Mark], list[float | None]]:
    """Return the file's annotations as marks, and the start time of each record."""
    places = [signal.place for signal in header.signals if signal.is_annotations]
    if not places:
        return [], []
    marks, onsets_s, damaged = [], [], 0
    for block in _blocks(path, header):
        for record in block:
            texts = [record[place].tobytes() for place in places]
            onset = _ONSET.match(texts[0])
            onsets_s.append(onset and _seconds(onset[0]))
            for entry in re.findall(rb"[^\0 ][^\0]*", b"\0".join(texts)):
                if match := _ANNOTATION.fullmatch(entry):
                    time_s, duration_s = _seconds(match[1]), _seconds(match[2] or b"0")
                    marks += [
                        Mark(time_s, decoded(text), duration_s) for text in match[3].split(b"\x14") if text
                    ]
                else:
                    damaged += 1
    if damaged:
        notes.append(f"{damaged} of its annotations are damaged, and were left out")
    first_s = onsets_s[0] or 0.0
    return sorted(mark._replace(time_s=round(mark.time_s - first_s, 12)) for mark in marks), onsets_s


def _seconds(text: bytes) -> float:
    return float(text.replace(b",", b"."))


def _name_and_kind(source: SignalHeader, is_biosemi: bool) -> tuple[str, Kind]:
    """Return a signal's name and kind.

    Hibalis's own exports store the kind and the full name in the transducer field.
    """
    for kind in KINDS:
        if source.transducer.startswith(prefix := f"hibalis {kind}: "):
            return unquote(source.transducer.removeprefix(prefix)), kind
    if is_biosemi and _BIOSEMI_ELECTRODE.fullmatch(source.label):
        return source.label, "eeg"
    return source.label, guess_kind(source.label, unit=source.unit, sensor=source.transducer)


def _is_gap_in(mark: Mark, label: str) -> bool:
    name, _, labels = mark.text.partition(":")
    return name == GAP_ANNOTATION and (not labels or label in labels.strip().split(";"))


def _without(run: Frame, gaps: list[Mark], rate_hz: float) -> list[Frame]:
    """Return the parts of `run` that lie outside the annotated gaps."""
    parts, first = [], run.position
    for gap in gaps:
        parts.append(run.between(first, position_at(gap.time_s - 0.25 / rate_hz, rate_hz)))
        first = max(first, position_at(gap.time_s + gap.duration_s - 0.25 / rate_hz, rate_hz))
    return [part for part in (*parts, run.between(first, run.end)) if part.samples.size]


def _segments(header: Header, starts_s: list[float | None]) -> list[tuple[float, range]]:
    """Return each contiguous segment as its start in seconds and its range of records."""
    if not header.is_interrupted or not starts_s:
        return [(0.0, range(header.records))]
    if None in starts_s:
        raise HibalisError(f"record {starts_s.index(None) + 1} of this EDF+D file has no start time")
    onsets_s = np.array(starts_s, float)
    onsets_s -= onsets_s[0]
    steps_s = np.diff(onsets_s) - header.record_s
    if (steps_s < -1e-4).any() or onsets_s[-1] > MAX_SPAN_S:
        raise HibalisError("the start times of its records overlap, go back, or span over a year")
    firsts = [0, *(np.flatnonzero(steps_s > 1e-4) + 1).tolist()]
    return [(onsets_s[a], range(a, b)) for a, b in zip(firsts, [*firsts[1:], header.records], strict=True)]
