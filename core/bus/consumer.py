"""Reads some subjects of the stream in order, taking all that waits in one request."""

import asyncio
import contextlib
import secrets
from typing import NamedTuple

import msgspec
import nats.errors
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import api

from .connection import BUS_ERRORS, STREAM, TIMEOUT_S, Bus

_BATCH = 2000
_MAX_BATCH_BYTES = 16 * 2**20
_REQUEST = msgspec.json.encode({"batch": _BATCH, "max_bytes": _MAX_BATCH_BYTES, "no_wait": True})
# These statuses mean: no messages, no more messages, and the byte limit is reached.
_END_OF_BATCH = {"404", "408", "409"}


class Stored(NamedTuple):
    sequence: int
    stored_at: float
    """The Unix time at which the message was stored."""
    pending: int
    """How many later messages were waiting when this one was delivered."""
    message: Msg


class Cursor:
    """A JetStream pull consumer that lives in the NATS server's memory.

    It sends no acknowledgements, because progress is recorded on the role's board. After any error it cannot
    be used again, and a new one must be opened.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._name = secrets.token_hex(8)
        self._inbox = bus.client.new_inbox()
        self._subscription: Subscription | None = None
        self._messages: list[Msg] = []
        self._complete = asyncio.Event()
        self._delivered = 0
        self._failed = False

    async def open(self, subjects: list[str], after: int) -> None:
        self._subscription = await self._bus.client.subscribe(self._inbox, cb=self._receive)
        config = api.ConsumerConfig(
            name=self._name,
            filter_subjects=subjects,
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=after + 1,
            ack_policy=api.AckPolicy.NONE,
            inactive_threshold=30,
            mem_storage=True,
            num_replicas=1,
        )
        await self._bus.jetstream.add_consumer(STREAM, config)

    async def take(self) -> list[Stored]:
        """Return the messages that are waiting now, up to one batch."""
        self._messages = []
        self._complete.clear()
        await self._bus.client.publish(
            f"$JS.API.CONSUMER.MSG.NEXT.{STREAM}.{self._name}", _REQUEST, self._inbox
        )
        async with asyncio.timeout(TIMEOUT_S):
            await self._complete.wait()
        taken = []
        for message in self._messages:
            sequence, delivered, stored_ns, pending = _numbers_in(message.reply)
            self._delivered += 1
            self._failed |= delivered != self._delivered
            taken.append(Stored(sequence, stored_ns / 1e9, pending, message))
        if self._failed:
            raise nats.errors.Error("the cursor lost its place")
        return taken

    async def close(self) -> None:
        with contextlib.suppress(*BUS_ERRORS):
            if self._subscription:
                await self._subscription.unsubscribe()
            await self._bus.client.publish(
                f"$JS.API.CONSUMER.DELETE.{STREAM}.{self._name}", reply=self._inbox
            )

    async def _receive(self, message: Msg) -> None:
        if message.reply:
            self._messages.append(message)
            if len(self._messages) < _BATCH:
                return
        elif (message.headers or {}).get("Status") not in _END_OF_BATCH:
            self._failed = True
        self._complete.set()


def _numbers_in(reply: str) -> list[int]:
    """Parse a message's reply subject into the stream's sequence number, the consumer's, the time in ns, and the
    number of messages that still wait.
    """
    parts = reply.split(".")
    first = 5
    if len(parts) > 9:  # The longer form also has a domain and an account.
        first = 7
    return [int(part) for part in parts[first : first + 4]]
