"""Builds channels from the description of a Lab Streaming Layer stream, live or in an XDF file."""

import re
from collections.abc import Sequence

from ..core.channels import Channel, guess_kind, is_housekeeping

_NOT_THE_SIGNAL = re.compile(r"aux|time|trig|marker|status|count|acc|gyro|emg", re.IGNORECASE)
_SAYS_NO_TYPE = re.compile(
    r"|raw|data|signal|unknown|none|n/?a|exg|ch(an(nel)?)?\W*\d*|float\d*|double\d*|int\d*"
)
_UNITS = {
    "microvolts": "uV",
    "millivolts": "mV",
    "volts": "V",
    "mmHg": "",
}  # Muse tools call their PPG counts mmHg.


def channels_of_stream(
    stream_type: str, rate_hz: float, described: Sequence[tuple[str, str, str]], group: int
) -> list[Channel]:
    """Return a stream's channels.

    `described` has each channel's label, unit and type, any of which may be empty.
    """
    kind_of_stream = guess_kind(stream_type)
    channels = []
    for number, (label, unit, own_type) in enumerate(described, 1):
        kind = guess_kind(label, unit=unit, sensor=own_type)
        is_aside = _NOT_THE_SIGNAL.search(label) or is_housekeeping(label, unit)
        if _SAYS_NO_TYPE.fullmatch(own_type.strip().lower()) or own_type.strip() == stream_type.strip():
            if is_housekeeping(stream_type, "") or (kind == "other" and not is_aside):
                kind = kind_of_stream
        elif guess_kind(own_type) == "other" or is_housekeeping(stream_type, ""):
            kind = "other"
        name = label.strip() or f"{stream_type.strip() or 'Channel'} {number}"
        channels.append(Channel(name, kind, _UNITS.get(unit, unit), rate_hz, group))
    return channels


def measure_the_same(one: Sequence[Channel], other: Sequence[Channel]) -> bool:
    """Return whether two streams share an electrode or sensor, which means that they are from two people."""

    def sensors(channels: Sequence[Channel]) -> set[tuple[str, str]]:
        return {(c.kind, c.site or c.name.casefold()) for c in channels if c.kind != "other"}

    return bool(sensors(one) & sensors(other))


def kinds_in_both(one: Sequence[Channel], other: Sequence[Channel]) -> str:
    """Name the kinds of signal that both streams hold, such as "EEG", or return "". One person seldom wears
    two devices for the same kind of signal.
    """
    shared = {c.kind for c in one} & {c.kind for c in other} & {"eeg", "ecg", "ppg", "resp"}
    return " and ".join(sorted(shared)).upper()
