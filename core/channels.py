"""Channels, each of which is one signal from one sensor, and how their kinds are recognised."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, get_args

import msgspec

from .errors import HibalisError

Kind = Literal["eeg", "eog", "ecg", "ppg", "resp", "band", "other", "rr", "heart_rate"]
"""The kind of signal in a channel.

A band channel is an EEG band power that a headband computed itself, in bels, named like "Alpha_TP9". An rr
channel holds beat intervals, as `beat_intervals` describes. A heart_rate channel holds a sensor's own beats
per minute.
"""
KINDS: tuple[Kind, ...] = get_args(Kind)
HEART_KINDS: tuple[Kind, ...] = ("ecg", "rr", "ppg", "heart_rate")
"""The kinds that give a heart rate, the most exact first."""

MAX_CHANNELS = 64
MIN_RATE_HZ = 0.01
MAX_RATE_HZ = 8192
MAX_VALUES_PER_S = 65536
MAX_NAME_LENGTH = 64

_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "microvolts": 1.0, "mv": 1e3, "millivolts": 1e3, "v": 1e6, "volts": 1e6}
_SITE = re.compile(r"(?<![a-z0-9])(fp|af|ft|fc|tp|cp|po|[fctpo])(z|10|[1-9])(?![a-z0-9])")
_ADDRESS = re.compile(
    r"(?<![0-9a-f])[0-9a-f]{2}([:-][0-9a-f]{2}){5}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
)
_HOUSEKEEPING = re.compile(
    r"(?<![a-z])(cq|eq|hsi|pow|imp|sat|hr|bpm|rate|freq|temp|time|delta|theta|alpha|beta|gamma)(?![a-z])"
    r"|s[ap]o2|saturation|quality|impedance|contact|batter|counter|interpolated|timestamp|rawcq|respons"
    r"|(heart|pulse|resp|respiration|breath|breathing)rate|frequen|ambient|marker|trigger|status"
)
_NO_WAVE_UNIT = re.compile(r"bpm|br?pm|rpm|.*/ ?min|hz|k?ohms?|k?ω|bool(ean)?|°c|deg ?c|m?s|db")
_ECG_LEAD = re.compile(r"(lead[ _-]?)?((ml|d)?i{1,3}|ml[1-3]|av[rlf]|(mcl|cm|cc|v)[1-9]r?|l[la]-[rl]a)")
_KIND_WORDS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("ecg", re.compile(r"e[ck]g")),
    ("eog", re.compile(r"eog|^[lr]oc\b")),
    ("ppg", re.compile(r"ppg|pleth|bvp|pulse(?!.?(rate|ox))")),
    ("resp", re.compile(r"resp|^rsp|breath|thora|^tho\b|^abd|airflow|^vth$|^vab$|pzt")),
    ("other", re.compile(r"emg|misc|stim|aux|status|marker|trigger|acc|gyro")),
    ("eeg", re.compile(r"eeg")),
)


class Channel(msgspec.Struct, frozen=True):
    """One signal from one sensor.

    Channels of the same `group` are sampled together at one rate, and travel in the same frames.
    """

    name: str
    kind: Kind
    unit: str
    rate_hz: float
    group: int = 0

    @property
    def microvolts_per_unit(self) -> float | None:
        """The factor that converts samples to microvolts, or None if the unit is not a voltage."""
        return _MICROVOLTS.get(_folded(self.unit).replace("μ", "u"))

    @property
    def site(self) -> str | None:
        """The 10-20 position in the name, in lower case: "fp1" for "EEG Fp1-A1"."""
        return _site_in(self.name)


@lru_cache(maxsize=4096)
def _folded(text: str) -> str:
    """Return the text in lower case and without any device address, whose hex pairs could be mistaken for
    electrode sites.
    """
    return _ADDRESS.sub("", unicodedata.normalize("NFKC", text).lower()).strip()


@lru_cache(maxsize=4096)
def _site_in(name: str) -> str | None:
    match = _SITE.search(_folded(name))
    return match.group() if match else None


def guess_kind(name: str, *, unit: str = "", sensor: str = "") -> Kind:
    """Guess a channel's kind of signal from its unit and sensor type, and only then from its name."""
    name, unit = _folded(name), _folded(unit)
    if is_housekeeping(name, unit):
        return "other"
    kind = _kind_named_in(_folded(sensor))
    # Amplifiers call all their inputs EEG, whatever is plugged in.
    if kind in (None, "eeg"):
        kind = _kind_named_in(name) or kind
    if kind is None and _site_in(name):
        kind = "eeg"
    if kind is None and _ECG_LEAD.fullmatch(name) and (not unit or unit.replace("μ", "u") in _MICROVOLTS):
        kind = "ecg"
    if kind is None or (unit == "%" and kind != "resp" and not re.search("ppg|pleth|bvp", name)):
        return "other"
    return kind


def is_housekeeping(name: str, unit: str) -> bool:
    """Return whether a channel holds metadata such as a clock, a rate or a quality.

    Such channels are often named after the signal that they describe.
    """
    return bool(_HOUSEKEEPING.search(_folded(name)) or _NO_WAVE_UNIT.fullmatch(_folded(unit)))


def _kind_named_in(text: str) -> Kind | None:
    for kind, words in _KIND_WORDS:
        if words.search(text):
            return kind
    return None


def grouped_by_rate(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Return the channels with their groups renumbered from 0, and split wherever rates differ."""
    numbers: dict[tuple[int, float], int] = {}
    return tuple(
        msgspec.structs.replace(c, group=numbers.setdefault((c.group, c.rate_hz), len(numbers)))
        for c in channels
    )


def group_members(channels: Sequence[Channel]) -> dict[int, list[int]]:
    """Return the indices of each group's channels, in the order of the rows in its frames."""
    members: dict[int, list[int]] = {}
    for index, channel in enumerate(channels):
        members.setdefault(channel.group, []).append(index)
    return members


def group_rates(channels: Sequence[Channel]) -> dict[int, float]:
    return {channel.group: channel.rate_hz for channel in channels}


def device_kind(channels: Sequence[Channel]) -> str:
    """Return a key that is equal for devices that measure the same signals at the same sites, and so can
    share a baseline.
    """
    return ",".join(sorted(f"{c.kind}:{c.name}" for c in channels if c.kind != "other"))


def check_rate(name: str, rate_hz: float) -> None:
    if not (math.isfinite(rate_hz) and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ):
        raise HibalisError(
            f"channel {name!r} has a rate of {rate_hz:g} Hz; it must be from {MIN_RATE_HZ} to {MAX_RATE_HZ}"
        )


def check_streamable(channels: Sequence[Channel]) -> None:
    """Raise HibalisError unless one device may stream these channels."""
    if not 1 <= len(channels) <= MAX_CHANNELS:
        raise HibalisError(f"a device streams from 1 to {MAX_CHANNELS} channels, not {len(channels)}")
    names: set[str] = set()
    rates: dict[int, float] = {}
    for channel in channels:
        for text in (channel.name, channel.unit):
            if len(text) > MAX_NAME_LENGTH or not text.isprintable():
                raise HibalisError(
                    f"channel names and units are up to {MAX_NAME_LENGTH} printable characters"
                )
        if not channel.name.strip() or channel.name in names:
            raise HibalisError(f"each channel needs a name of its own; {channel.name!r} is empty or taken")
        names.add(channel.name)
        check_rate(channel.name, channel.rate_hz)
        if not 0 <= channel.group < MAX_CHANNELS:
            raise HibalisError(f"groups are numbered from 0 to {MAX_CHANNELS - 1}, not {channel.group}")
        if rates.setdefault(channel.group, channel.rate_hz) != channel.rate_hz:
            raise HibalisError(
                f"channel {channel.name!r} has another rate than the rest of group {channel.group}; "
                "give it a group of its own"
            )
    total = sum(channel.rate_hz for channel in channels)
    if total > MAX_VALUES_PER_S:
        raise HibalisError(
            f"the channels add up to {total:g} values a second; the limit is {MAX_VALUES_PER_S}"
        )
