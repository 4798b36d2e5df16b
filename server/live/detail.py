"""One student up close: whole readings and raw traces, as they pass on the bus."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import AsyncIterator
from typing import Any

import numpy as np

from ...analysis.engine.explain import explain
from ...core.bus import BUS_ERRORS, Address, Bus, RecordingInfo, unpack_frame, unpack_results
from ...core.frames import Frame
from .tiles import STALE_S
from .views import Message

_TRACE_HZ = 100
_MAX_TRACES = 16
_POLL_S = 0.25


async def detail_messages(bus: Bus, session_id: int, student_id: int) -> AsyncIterator[Message]:
    """A slow browser misses what it had no time for; nothing piles up."""
    passing: dict[str, deque[tuple[Address, bytes]]] = {
        "frames": deque(maxlen=400),
        "readings": deque(maxlen=50),
    }
    infos: dict[int, RecordingInfo | None] = {}
    subscriptions = []
    try:
        for cargo in ("frames", "readings"):
            keep = lambda *item, queue=passing[cargo]: queue.append(item)  # noqa: E731
            subscriptions.append(await bus.watch(cargo, keep, session_id=session_id, student_id=student_id))
        while True:
            await asyncio.sleep(_POLL_S)
            message: Message = {"now": time.time(), "traces": []}
            while passing["frames"]:
                address, data = passing["frames"].popleft()
                if address.recording_id not in infos:
                    found = await bus.get_recording_info(address.recording_id)
                    infos[address.recording_id] = found and found[1]
                if (
                    info := infos[address.recording_id]
                ) and info.student_id == student_id:  # Shards are shared.
                    message["traces"] += _traces(info, unpack_frame(data)[1])
            while passing["readings"]:
                results = unpack_results(passing["readings"].popleft()[1])
                if results.student_id == student_id and time.time() - results.times[-1] < STALE_S:
                    message |= {"reading": results.readings[-1], "why": explain(results.readings[-1])}
            yield message
    finally:
        for subscription in subscriptions:
            with contextlib.suppress(*BUS_ERRORS):
                await subscription.unsubscribe()


def _traces(info: RecordingInfo, frame: Frame) -> list[dict[str, Any]]:
    channels = [channel for channel in info.channels if channel.group == frame.group]
    rate_hz, count = channels[0].rate_hz, frame.samples.shape[1]
    at = info.started_at + (frame.position / rate_hz + frame.drift_s) / info.speed
    step = max(1, min(count, round(rate_hz * info.speed / _TRACE_HZ)))
    if time.time() - at > 2 * STALE_S + count / rate_hz:
        return []
    with np.errstate(all="ignore"):
        means = (
            frame.samples[:, : count // step * step]
            .astype(float)
            .reshape(len(channels), -1, step)
            .mean(axis=-1)
        )
    return [
        {
            "name": c.name,
            "at": at,
            "step_s": step / rate_hz / info.speed,
            "values": values.astype(np.float32).tolist(),
        }
        for c, values in list(zip(channels, means, strict=True))[:_MAX_TRACES]
        if c.kind != "other"
    ]
