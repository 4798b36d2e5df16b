"""Lab Streaming Layer: muse-lsl, BlueMuse, the OpenBCI GUI and lab amplifiers."""

import logging
import re
import threading
import time
from collections.abc import Sequence
from typing import Any, ClassVar

import msgspec
import numpy as np

from ...core.channels import Channel
from ...core.errors import HibalisError
from .. import clock
from ..driver import Chunk, Driver, Misconfigured, import_extra
from ..lsl_channels import channels_of_stream, kinds_in_both, measure_the_same

log = logging.getLogger(__name__)

_KEYS = ("name", "type", "source_id", "hostname", "uid")
_SEARCH_S = 1.0
_ANSWER_S = 5.0
_POLL_S = 0.03
_SAME_CLOCK_S = 5.0


class _Source:
    """One of a student's LSL streams.

    LSL's automatic recovery is off: devices often share names and ids, so it could attach another student's.
    """

    _taken: ClassVar[set[str]] = set()
    _taking = threading.Lock()

    def __init__(self, lsl: Any, selector: str, group: int, *, motion: bool) -> None:
        self._wants_motion = motion
        self._lsl, self.selector, self._group = lsl, selector, group
        pairs = [part.split("=", 1) if "=" in part else ("name", part) for part in selector.split(",")]
        self._wanted = {key.strip(): value.strip() for key, value in pairs}
        if unknown := set(self._wanted) - set(_KEYS):
            raise Misconfigured(f"a stream is chosen by {', '.join(_KEYS)}; not by {', '.join(unknown)}")
        self._uid = self._last_uid = self.device_id = ""
        self._has_twin = False
        self._logged = ""
        self._inlet: Any = None

    def matches(self, info: Any) -> bool:
        return all(
            _with_plain_address(getattr(info, key)()) == _with_plain_address(value)
            for key, value in self._wanted.items()
        )

    def open(self, seen: Sequence[Any]) -> list[Channel]:
        info = self._choose([info for info in seen if self.matches(info)], seen)
        if not info.nominal_srate() or info.channel_format() == self._lsl.cf_string:
            raise Misconfigured(f"the stream {self.selector} has no regular numeric samples")
        with self._taking:
            if info.uid() in self._taken:
                raise HibalisError(f"the stream {self.selector} is already another student's")
            self._taken.add(info.uid())
            self._uid = self._last_uid = info.uid()
        self._wanted |= {key: getattr(info, key)() for key in ("name", "source_id", "hostname")}
        self._inlet = self._lsl.StreamInlet(info, max_buflen=60, recover=False)
        described = _described(self._inlet.info(_ANSWER_S))
        self.device_id = info.source_id()
        self._inlet.time_correction(_ANSWER_S)
        self._inlet.open_stream(_ANSWER_S)
        self._rate_hz, self._offset_s, self._heard_at = info.nominal_srate(), None, 0.0
        if self._wants_motion and _is_of_motion(info.type()):
            described = [(_axis_name(label), unit, kind) for label, unit, kind in described]
        return channels_of_stream(info.type(), self._rate_hz, described, self._group)

    def _choose(self, found: list[Any], seen: Sequence[Any]) -> Any:
        """Return the one matching stream.

        If a look-alike was ever seen, accept only the stream that was open before.
        """
        if self._has_twin:
            found = [info for info in found if info.uid() == self._last_uid]
            if not found:
                raise HibalisError(
                    f"the stream {self.selector} is gone, and the one like it may be someone else's"
                )
        # The reason reaches a tile and a phone, so other students' streams are listed only in the log.
        if len(found) > 1:
            self._log_once(f"these match {self.selector}: {_listed(found)}")
            raise HibalisError(f"{len(found)} streams match {self.selector}; choose one from the log")
        if not found:
            self._log_once(f"nothing matches {self.selector}; there is: {_listed(seen) or 'none'}")
            raise HibalisError(f"no LSL stream matches {self.selector}")
        return found[0]

    def _log_once(self, streams: str) -> None:
        if streams != self._logged:
            log.warning("%s", streams)
        self._logged = streams

    def drop_waiting(self) -> None:
        """Discard samples that arrived while the other streams were opened, as they predate the recording."""
        self._inlet.flush()

    def look_for_twins(self, seen: Sequence[Any]) -> None:
        """Record whether a second live stream matches the selector, which makes reconnecting by name unsafe."""
        if clock.now() - self._heard_at < 0.5:
            self._has_twin |= any(self.matches(info) and info.uid() != self._uid for info in seen)

    def read(self) -> list[Chunk]:
        try:
            rows, stamps = self._inlet.pull_chunk(0.0, 4096)
            if not len(stamps):
                return []
            self._heard_at = clock.now()
            taken_at = self._on_our_clock(np.array(stamps))
        except RuntimeError:
            raise HibalisError(f"the LSL stream {self.selector} was lost") from None
        breaks = np.flatnonzero(np.diff(taken_at) > 1.5 / self._rate_hz) + 1
        parts = zip(np.split(np.array(rows, float), breaks), np.split(taken_at, breaks), strict=True)
        return [Chunk(self._group, part.T, times[-1]) for part, times in parts]

    def _on_our_clock(self, stamps: np.ndarray) -> np.ndarray:
        """Convert LSL timestamps to `clock.now` times.

        LSL can correct only its own clocks, so timestamps from any other clock are aligned by their first
        arrival.
        """
        if self._offset_s is None or self._is_lsl_time:
            lsl_offset_s = self._inlet.time_correction(_ANSWER_S) + clock.now() - self._lsl.local_clock()
            if self._offset_s is None:
                self._is_lsl_time = abs(stamps[-1] + lsl_offset_s - self._heard_at) < _SAME_CLOCK_S
                if not self._is_lsl_time:
                    other = "Unix time" if abs(stamps[-1] - time.time()) < 86400 else "a clock of its own"
                    log.info(
                        "%s is stamped in %s, not LSL's clock; it is aligned by arrival",
                        self.selector,
                        other,
                    )
            self._offset_s = lsl_offset_s if self._is_lsl_time else self._heard_at - stamps[-1]
        return stamps + self._offset_s

    def close(self) -> None:
        with self._taking:
            self._taken.discard(self._uid)
        self._uid, self._inlet = "", None


class Lsl(Driver):
    """Reads one student's LSL streams, each as a channel group."""

    def __init__(self, selectors: Sequence[str], *, motion: bool = False) -> None:
        """Choose the streams.

        Each selector, such as "name=Muse,type=EEG" or just a name, must match exactly one.
        """
        self._lsl = import_extra("pylsl", "lsl")
        self._sources = [
            _Source(self._lsl, selector, group, motion=motion) for group, selector in enumerate(selectors)
        ]
        self._wants_motion = motion
        self._resolver: Any = None

    def connect(self) -> tuple[Channel, ...]:
        seen = self._lsl.resolve_streams(_SEARCH_S)
        channels: list[Channel] = []
        opened: dict[_Source, list[Channel]] = {}
        for source in self._sources:
            own = source.open(seen)
            for other, earlier in opened.items():
                if measure_the_same(own, earlier):
                    raise Misconfigured(
                        f"the streams {other.selector} and {source.selector} have the same sensors, and so are two "
                        "people's; give each an ingest worker of its own"
                    )
                is_one_device = bool(source.device_id) and source.device_id == other.device_id
                if (kinds := kinds_in_both(own, earlier)) and not is_one_device:
                    raise Misconfigured(
                        f"the streams {other.selector} and {source.selector} both hold {kinds} and come from two "
                        "devices, and so may be two people's; take only one of them"
                    )
            opened[source] = own
            taken = {channel.name for channel in channels}
            channels += (
                msgspec.structs.replace(c, name=f"{c.name} ({c.group + 1})") if c.name in taken else c
                for c in own
            )
        if self._wants_motion and not any(_is_of_motion(channel.name) for channel in channels):
            raise Misconfigured('--motion needs the accelerometer\'s stream too, such as --stream "type=ACC"')
        self._resolver, self._looked_at = self._lsl.ContinuousResolver(forget_after=3.0), clock.now()
        for source in self._sources:
            source.drop_waiting()
        return tuple(channels)

    def read(self) -> list[Chunk]:
        time.sleep(_POLL_S)
        chunks = [chunk for source in self._sources for chunk in source.read()]
        if clock.now() - self._looked_at > 0.5:
            seen, self._looked_at = self._resolver.results(), clock.now()
            for source in self._sources:
                source.look_for_twins(seen)
        return chunks

    def close(self) -> None:
        self._resolver = None
        for source in self._sources:
            source.close()

    def silence(self) -> str:
        return "the LSL stream is there but sends nothing"


def _with_plain_address(text: str) -> str:
    """Put any Bluetooth address in `text` in lower case, since tools differ in the case that they write."""
    return re.sub(r"(?i)[0-9a-f]{2}([:-][0-9a-f]{2}){5}", lambda address: address[0].lower(), text)


def _is_of_motion(name: str) -> bool:
    return "acc" in name.lower()


def _axis_name(label: str) -> str:
    """Prefix an axis label with "ACC", by which the analysis recognises an accelerometer.

    An empty label is left alone, and is later named after the stream.
    """
    if not label.strip() or _is_of_motion(label):
        return label
    return f"ACC {label.strip()}"


def _described(info: Any) -> list[tuple[str, str, str]]:
    """Return the label, unit and type of each of a stream's channels."""
    described, channel = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        described.append(
            (channel.child_value("label"), channel.child_value("unit"), channel.child_value("type"))
        )
        channel = channel.next_sibling()
    return described


def _listed(infos: Sequence[Any]) -> str:
    return "; ".join(",".join(f"{key}={getattr(info, key)()}" for key in _KEYS) for info in infos[:6])
