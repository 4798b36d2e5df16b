"""Makes the messages of the view of one student: whole readings and raw traces, as they pass on the bus."""

import asyncio
import contextlib
import functools
import time
from collections import deque
from collections.abc import AsyncGenerator
from typing import Any

import numpy as np

from ...analysis.engine.explain import explain
from ...core.bus.bundles import Address
from ...core.bus.connection import BUS_ERRORS, Bus, RecordingInfo, unpack_frame, unpack_results
from ...core.frames import Frame
from ...store.db.connection import Db
from ...store.lectures import nudges
from ...store.models import Session, Student
from ...store.review.timeline import student_timelines
from .tiles import STALE_S
from .views import Message

_TRACE_HZ = 100
_MAX_TRACES = 16
_POLL_S = 0.25


def stored_detail(db: Db, session: Session, student: Student, *, with_history: bool) -> Message:
    """Returns the part of the detail view that comes from the database."""
    nudge = nudges.latest(db, session, student)
    message: Message = {"nudge": nudge and {"at": nudge.at.timestamp(), "status": nudges.status(nudge)}}
    if with_history:
        timelines = student_timelines(db, session, [student.id], named_only=True)
        message["history"] = [cell._asdict() for cell in timelines.get(student.id, ())]
    return message


async def detail_messages(bus: Bus, session_id: int, student_id: int) -> AsyncGenerator[Message, None]:
    """Yields the student's newest traces and reading four times a second.

    A slow browser misses some, and nothing piles up.
    """
    passing: dict[str, deque[tuple[Address, bytes]]] = {
        "frames": deque(maxlen=400),
        "readings": deque(maxlen=50),
    }
    infos: dict[int, RecordingInfo | None] = {}
    subscriptions = []
    try:
        for cargo in ("frames", "readings"):
            keep = functools.partial(_enqueue, passing[cargo])
            subscriptions.append(await bus.watch(cargo, keep, session_id=session_id, student_id=student_id))
        while True:
            await bus.want_readings_of(student_id)
            await asyncio.sleep(_POLL_S)
            message: Message = {"now": time.time(), "traces": []}
            while passing["frames"]:
                address, data = passing["frames"].popleft()
                if address.recording_id not in infos:
                    found = await bus.get_recording_info(address.recording_id)
                    infos[address.recording_id] = found[1] if found else None
                info = infos[address.recording_id]
                if info and info.student_id == student_id:  # Shards are shared.
                    _, frame = unpack_frame(data)
                    message["traces"] += _traces(info, frame)
            while passing["readings"]:
                _, data = passing["readings"].popleft()
                results = unpack_results(data)
                if results.student_id == student_id and time.time() - results.times[-1] < STALE_S:
                    newest = results.readings[-1]
                    newest.details = results.details_of(-1)
                    message |= {"reading": newest, "why": explain(newest)}
            yield message
    finally:
        for subscription in subscriptions:
            with contextlib.suppress(*BUS_ERRORS):
                await subscription.unsubscribe()


def _enqueue(queue: deque[tuple[Address, bytes]], address: Address, data: bytes) -> None:
    queue.append((address, data))


def _traces(info: RecordingInfo, frame: Frame) -> list[dict[str, Any]]:
    channels = [channel for channel in info.channels if channel.group == frame.group]
    rate_hz, count = channels[0].rate_hz, frame.samples.shape[1]
    at = info.started_at + (frame.position / rate_hz + frame.drift_s) / info.speed
    step = max(1, min(count, round(rate_hz * info.speed / _TRACE_HZ)))
    if time.time() - at > 2 * STALE_S + count / rate_hz:
        return []
    if any(channel.kind == "rr" for channel in channels):
        step = 1  # A mean with the zeros between beats would be no interval.
    whole_steps = frame.samples[:, : count // step * step]
    with np.errstate(all="ignore"):
        means = whole_steps.astype(float).reshape(len(channels), -1, step).mean(axis=-1)
    shown = list(zip(channels, means, strict=True))[:_MAX_TRACES]
    return [
        {
            "name": channel.name,
            "kind": channel.kind,
            "at": at,
            "step_s": step / rate_hz / info.speed,
            "values": values.astype(np.float32).tolist(),
        }
        for channel, values in shown
        if channel.kind != "other"
    ]
