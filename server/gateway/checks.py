"""Checks that one connection's frames are well formed, in order, and no faster than declared."""

from ...core import wire
from ...core.channels import group_members, group_rates
from ...core.frames import Frame
from ...core.wire import Refusal
from ...store.signal.admission import Admitted

MAX_AHEAD_S = 30
MAX_MESSAGES_PER_S = 50
"""For each group, per second of signal."""
_MESSAGE_ALLOWANCE = 500
_MAX_CLOCK_RATIO = 20
"""A sensor that delivers more than this many times its declared rate is not merely drifting."""


class FrameChecker:
    def __init__(self, stream: Admitted, connected_at: float) -> None:
        self.stream = stream
        self._connected_at = connected_at
        self._widths = {group: len(members) for group, members in group_members(stream.channels).items()}
        self._rates = group_rates(stream.channels)
        self._ends: dict[int, int] = {}
        self._firsts: dict[int, int] = {}
        self._counts = dict.fromkeys(self._rates, 0)
        self._statuses = 0

    def taken_between(self, frame: Frame) -> tuple[float, float]:
        """Returns the Unix times at which the frame begins and ends."""
        rate_hz, stream = self._rates[frame.group], self.stream
        began = stream.started_at + (frame.position / rate_hz + frame.drift_s) / stream.speed
        return began, began + frame.samples.shape[1] / rate_hz / stream.speed

    def check(self, data: bytes, now: float) -> tuple[int, Frame]:
        sequence, frame = wire.decode_frame(data, self._widths)
        group = frame.group
        rate_hz = self._rates[group]
        count = frame.samples.shape[1]
        if count > max(1, wire.MAX_FRAME_S * rate_hz):
            raise Refusal("bad_frame", f"frame {sequence} is longer than {wire.MAX_FRAME_S} s")
        if frame.position < self._ends.get(group, 0):
            raise Refusal(
                "bad_frame",
                f"frame {sequence} begins at position {frame.position}, but group {group} "
                f"has already reached {self._ends[group]}",
            )
        began, _ = self.taken_between(frame)
        is_ahead = began - now > MAX_AHEAD_S
        signal_s = frame.position / rate_hz
        clock_s = signal_s + frame.drift_s
        outruns_clock = signal_s > _MAX_CLOCK_RATIO * (clock_s + MAX_AHEAD_S)
        if is_ahead or outruns_clock:
            raise Refusal(
                "too_fast",
                f"frame {sequence} lies in the future: samples come faster than the {rate_hz:g} Hz declared",
            )
        self._counts[group] += 1
        first_position = self._firsts.setdefault(group, frame.position)
        spanned_s = (frame.end - first_position) / rate_hz
        if self._counts[group] > _MESSAGE_ALLOWANCE + MAX_MESSAGES_PER_S * spanned_s:
            raise Refusal("too_fast", f"send at most {MAX_MESSAGES_PER_S} frames for each second of signal")
        self._ends[group] = frame.end
        return sequence, frame

    def check_status(self, text: str, now: float) -> str:
        self._statuses += 1
        if self._statuses > _MESSAGE_ALLOWANCE + MAX_MESSAGES_PER_S * (now - self._connected_at):
            raise Refusal("too_fast", "send a status only when it changes")
        return wire.decode_status(text).problem
