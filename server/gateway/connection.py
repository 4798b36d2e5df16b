"""Hands each sample of an admitted connection to the student whose it is, and drops it if it is nobody's.

This is where consent to recording is enforced: only sittings of consenting students become spans.
"""

import math
import time
from dataclasses import dataclass

from ...core.bus.bundles import Address, address_for
from ...core.bus.connection import Bus, RecordingInfo, pack_frame
from ...core.frames import Frame
from ...core.readings import Setup
from ...core.wire import Notice, Refusal
from ...store.signal.admission import Admitted, Opened, Span, baseline_second
from ...store.signal.stream_handover import ValidSpan
from ..http.query_batcher import QueryBatcher
from .checks import FrameChecker

_NOT_RECORDING = Notice(False, "no running session has a consenting student on this device")
_SUPERSEDED = Notice(False, "your sensor has since been connected in another tab or on another device")
_RECORDING = Notice(True, "")

Openings = QueryBatcher[tuple[Admitted, Span], Opened | None]


@dataclass
class _Route:
    span: Span
    address: Address
    info_revision: int


class Link:
    def __init__(self, stream: Admitted, spans: list[Span], bus: Bus, openings: Openings) -> None:
        self.spans = spans
        self.turn = ValidSpan()
        self.kept_until = 0.0
        """The Unix time at which the signal handed on so far ends."""
        self.connected_at = time.time()
        self.checker = FrameChecker(stream, self.connected_at)
        self.problem = ""
        self.refusal: Refusal | None = None
        """Set from outside, to end the connection."""
        self.latest_at = 0.0
        """The Unix time at which the newest frame began."""
        self.late_s = 0.0
        """How long after its end the newest frame was handed on."""
        self._reached: dict[int, float] = {}
        self._groups = len({channel.group for channel in stream.channels})
        self._bus = bus
        self._openings = openings
        self._routes: dict[int, _Route] = {}

    @property
    def stream(self) -> Admitted:
        return self.checker.stream

    @property
    def notice(self) -> Notice:
        if self.turn.ended_at < math.inf:
            return _SUPERSEDED
        if self.spans and self.spans[-1].is_open:
            return _RECORDING
        return _NOT_RECORDING

    @property
    def settled_until(self) -> float:
        """The Unix time before which no sample can still come."""
        if len(self._reached) < self._groups:
            return self.stream.earliest_start
        return min(self._reached.values())

    def narrow_turn(self, turn: ValidSpan) -> None:
        """Shortens the time in which this stream counts.

        It never widens, so a late answer of the database does no harm.
        """
        self.turn = self.turn.within(turn.began_at, turn.ended_at)

    def backdate(self, started_at: float) -> None:
        """Goes on with an earlier start of the stream. Its recordings are described anew with their next frame."""
        doubt_s = started_at - self.stream.earliest_start
        self.checker.stream = self.stream._replace(started_at=started_at, doubt_s=doubt_s)
        self._routes.clear()

    async def forward(self, frames: list[Frame]) -> None:
        """Returns once the bus has all of the frames that may be kept."""
        parcels, reached = [], {}
        for frame in frames:
            began, ended = self.checker.taken_between(frame)
            reached[frame.group], self.late_s = began, time.time() - ended
            for span in self.spans:
                kept = self.turn.within(span.began_at, span.ended_at)
                if max(kept.began_at, began) < min(kept.ended_at, ended):
                    part = _within(frame, began, ended, kept)
                    if not part.samples.size:
                        continue
                    self.kept_until = max(self.kept_until, min(kept.ended_at, ended))
                    route = await self._route(span)
                    if route:
                        parcels.append(pack_frame(route.address, route.info_revision, part))
        await self._bus.publisher.store(parcels)
        self._reached |= reached
        self.latest_at = max([self.latest_at, *reached.values()])

    async def _route(self, span: Span) -> _Route | None:
        route = self._routes.get(span.sitting_id)
        if route and route.span == span:
            return route
        opened = await self._openings.ask((self.stream, span))
        if opened is None:
            return None
        recording_id, baseline = opened
        stream = self.stream
        setup = Setup(
            span.measures, baseline, span.parameters, baseline_second(stream, span), span.baseline_s
        )
        info = RecordingInfo(span.student_id, stream.channels, stream.started_at, stream.speed, setup)
        address = address_for(span.student_id, span.session_id, recording_id)
        info_revision = await self._bus.put_recording_info(recording_id, info)
        route = _Route(span, address, info_revision)
        self._routes[span.sitting_id] = route
        return route


def _within(frame: Frame, began: float, ended: float, span: ValidSpan) -> Frame:
    """Returns the part of the frame that was taken during the span."""
    if span.began_at <= began and ended <= span.ended_at:
        return frame
    samples_per_s = frame.samples.shape[1] / (ended - began)
    until = min(span.ended_at, ended + 1)  # An open span ends at infinity, which can't be rounded.
    first = math.ceil((span.began_at - began) * samples_per_s)
    end = math.ceil((until - began) * samples_per_s)
    return frame.between(frame.position + first, frame.position + end)
