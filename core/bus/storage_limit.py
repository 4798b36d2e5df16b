"""Keeps the stream well below JetStream's storage limit.

At that limit nothing can be written, not even the workers' leases, so no worker could take on the work that
frees space. Frames are refused first, and wait in the devices' spools. Readings may use more, since frames
cannot leave the stream before their readings are written. The stream's own `max_bytes` would stop both at
once.
"""

import contextlib
import math
import time

from nats.aio.client import Client
from nats.js import JetStreamContext
from nats.js import errors as js_errors

FRAMES_SHARE, READINGS_SHARE = 0.5, 0.75
_TIGHT_SHARE = 0.8 * FRAMES_SHARE
_FRESH_S = 1.0
_FULL_FOR_S = 5.0
_BYTES_PER_MESSAGE = 200
"""The overhead of one message: its subject, headers and index entry."""
_PROBE = "HIBALIS-PROBE"
_PROBED_BYTES = [round(2**42 * 0.8**step) for step in range(72)]
_NO_ROOM_CODES = (10005, 10047, 10113)
"""NATS's error codes for: no node has room, the server or the account has none, and the account forbids so
large a stream.
"""
_NAME_IN_USE = 10058


class BusFull(OSError):
    """Raised when the stream has no room. The condition ends once the workers have caught up."""


class Headroom:
    """Tracks how full the stream is, relative to JetStream's limit."""

    def __init__(self, client: Client, jetstream: JetStreamContext, stream: str) -> None:
        self.used_bytes = 0
        self.limit_bytes = math.inf
        """JetStream's storage limit, which is infinite until it is known."""
        self._client, self._jetstream, self._stream = client, jetstream, stream
        self._measured_at = self._refused_at = -math.inf
        self._probed_connection = -1

    @property
    def is_full(self) -> bool:
        has_refused = time.monotonic() - self._refused_at < _FULL_FOR_S
        return has_refused or self.used_bytes >= FRAMES_SHARE * self.limit_bytes

    @property
    def is_tight(self) -> bool:
        return self.is_full or self.used_bytes >= _TIGHT_SHARE * self.limit_bytes

    async def measure(self) -> None:
        info = await self._jetstream.stream_info(self._stream)
        self.used_bytes, self._measured_at = info.state.bytes, time.monotonic()
        connection = self._client.stats["reconnects"]
        if connection != self._probed_connection:  # NATS computes its limit again at each start.
            with contextlib.suppress(js_errors.APIError):
                self.limit_bytes = await self._probe(info.config.num_replicas or 1)
                self._probed_connection = connection

    async def take(self, sizes: list[int], share: float) -> None:
        """Count messages that are about to be written, or raise BusFull if `share` of the limit is used."""
        if time.monotonic() - self._measured_at > _FRESH_S:
            await self.measure()
        if self.used_bytes >= share * self.limit_bytes:
            self._refused_at = time.monotonic()
            raise BusFull
        self.used_bytes += sum(sizes) + _BYTES_PER_MESSAGE * len(sizes)

    async def _probe(self, replicas: int) -> float:
        """Find JetStream's storage limit by trying to create ever smaller streams.

        NATS does not tell clients its limit, but it refuses a stream that could outgrow it.
        """
        for size in _PROBED_BYTES:
            try:
                await self._jetstream.add_stream(name=_PROBE, max_bytes=size, num_replicas=replicas)
            except js_errors.APIError as error:
                if error.err_code in _NO_ROOM_CODES:
                    continue
                if error.err_code != _NAME_IN_USE:
                    return math.inf  # The account may not create more streams.
                await self._drop_probe()
                raise
            await self._drop_probe()
            return size
        return math.inf

    async def _drop_probe(self) -> None:
        with contextlib.suppress(js_errors.APIError):
            await self._jetstream.delete_stream(_PROBE)
