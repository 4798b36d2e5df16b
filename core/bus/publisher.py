"""Puts frames and readings in the stream many at a time.

JetStream syncs to disk for each message, and a disk manages only some hundreds of syncs a second. An atomic batch
costs four syncs whatever its size, so what arrives while one write is under way goes into the next.
"""

import asyncio
import math
import secrets
import time
from collections import deque
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import nats.errors
from nats.aio.client import Client
from nats.js import JetStreamContext

from .bundles import Message, Parcel, bundle
from .storage_limit import FRAMES_SHARE, READINGS_SHARE, Headroom

FRAMES_STORED = "hibalis.stored"
"""The subject that announces each write of frames, so that the analysis need not poll."""

_WORTH_A_BATCH = 8
"""The fewest messages to send as a batch. One batch costs NATS as much as this many single messages."""
_MAX_BATCH = 200
"""The most messages in one batch. NATS accepts 1000."""
_MAX_BATCH_BYTES = 8 * 2**20
_GATHER_S = 0.025


class _Waiting(NamedTuple):
    parcels: Sequence[Parcel]
    stored: asyncio.Future[None]


class Publisher:
    """Collects the parcels of concurrent callers, and writes them in batches."""

    def __init__(self, client: Client, jetstream: JetStreamContext, headroom: Headroom) -> None:
        self.failed_at = -math.inf
        """The monotonic time of the last failed write, or -inf if a write has succeeded since."""
        self._headroom = headroom
        self._client = client
        self._jetstream = jetstream
        self._waiting: deque[_Waiting] = deque()
        self._writing: asyncio.Task[None] | None = None

    async def store(self, parcels: Sequence[Parcel]) -> None:
        """Store the parcels, and return once they are on disk.

        None is ever stored without those of its recording that came before it.
        """
        if not parcels:
            return
        stored = asyncio.get_running_loop().create_future()
        self._waiting.append(_Waiting(parcels, stored))
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write_all())
        await stored

    async def _write_all(self) -> None:
        while self._waiting:
            began, taken = time.monotonic(), self._take()
            try:
                await self._write(taken)
            except Exception as error:
                self.failed_at = time.monotonic()
                # Fail the waiting callers too, as they would only fail in turn.
                taken, self._waiting = [*taken, *self._waiting], deque()
                for waiting in taken:
                    if not waiting.stored.done():
                        waiting.stored.set_exception(error)
                continue
            self.failed_at = -math.inf
            for waiting in taken:
                if not waiting.stored.done():
                    waiting.stored.set_result(None)
            if self._waiting:
                await asyncio.sleep(began + _GATHER_S - time.monotonic())

    def _take(self) -> list[_Waiting]:
        taken, size = [], 0
        while self._waiting and size < _MAX_BATCH_BYTES:
            taken.append(waiting := self._waiting.popleft())
            for parcel in waiting.parcels:
                size += len(parcel.data)
        return taken

    async def _write(self, taken: list[_Waiting]) -> None:
        # The client would buffer the messages, and send them at some later time.
        if not self._client.is_connected:
            raise nats.errors.ConnectionReconnectingError
        parcels = [parcel for waiting in taken for parcel in waiting.parcels]
        has_frames = any(parcel.cargo == "frames" for parcel in parcels)
        messages = bundle(parcels)
        sizes = [len(payload) for _, payload in messages]
        await self._headroom.take(sizes, FRAMES_SHARE if has_frames else READINGS_SHARE)
        if len(messages) < _WORTH_A_BATCH:
            by_subject = groupby(messages, key=itemgetter(0))
            await asyncio.gather(*(self._publish_in_turn(list(own)) for _, own in by_subject))
        else:
            for first in range(0, len(messages), _MAX_BATCH):
                await self._publish_as_batch(messages[first : first + _MAX_BATCH])
        if has_frames:
            await self._client.publish(FRAMES_STORED)

    async def _publish_in_turn(self, messages: Sequence[Message]) -> None:
        for subject, payload in messages:
            await self._jetstream.publish(subject, payload)

    async def _publish_as_batch(self, messages: list[Message]) -> None:
        batch = secrets.token_hex(8)
        for number, (subject, payload) in enumerate(messages, 1):
            headers = {"Nats-Batch-Id": batch, "Nats-Batch-Sequence": str(number)}
            if number < len(messages):
                await self._client.publish(subject, payload, headers=headers)
            else:
                await self._jetstream.publish(subject, payload, headers=headers | {"Nats-Batch-Commit": "1"})
