"""The connection to NATS JetStream, through which all processes exchange data.

One stream carries frames and readings. A key-value bucket describes each recording, and transient messages
carry tile updates and announcements of changes.
"""

import asyncio
import contextlib
import logging
import re
import secrets
import struct
from collections.abc import Awaitable, Callable, Collection, Sequence
from urllib.parse import urlsplit

import msgspec
import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import api
from nats.js import errors as js_errors
from nats.js.kv import KeyValue

from ..channels import Channel
from ..detail_packing import DetailLayout, Details
from ..errors import HibalisError
from ..frames import Frame
from ..readings import Baseline, Method, Reading, Setup
from ..tile_readings import TileReading, pack_tile_readings
from ..wire import decode_frame, encode_frame
from .bundles import SHARDS, Address, Cargo, Parcel, subjects_of, unbundle
from .publisher import FRAMES_STORED, Publisher
from .storage_limit import Headroom

log = logging.getLogger(__name__)

STREAM = "HIBALIS"
BUS_ERRORS = (nats.errors.Error, TimeoutError, OSError)
TIMEOUT_S = 3.0

_OLDEST_NATS = (2, 12)
"""The first version of NATS that has atomic batches."""
_CHANGED = "hibalis.changed"
_RECENT = "hibalis.recent"
_WANTED = "hibalis.wanted"
_LATE = "hibalis.late"
_BARRED = "hibalis.barred"
_INFO_TTL_S = 30 * 86400
_INFO_REVISION = struct.Struct("<Q")


class RecordingInfo(msgspec.Struct, frozen=True):
    """Everything that the analysis is told about a recording. It includes no name."""

    student_id: int
    channels: tuple[Channel, ...]
    started_at: float
    """Unix time of the stream's position 0."""
    speed: float
    setup: Setup


class Results(msgspec.Struct):
    """Consecutive readings of one recording."""

    student_id: int
    method: Method
    readings: list[Reading]
    times: list[float]
    """Unix time of each reading."""
    baseline: Baseline | None = None
    """The new baseline, if these readings complete a guided baseline."""
    layout: str = ""
    """The text of the `DetailLayout` of `packed_details`.

    If it is empty, as in the first release, the readings hold their own details.
    """
    packed_details: list[bytes] = []

    def details_of(self, index: int) -> Details:
        if not self.layout:
            return self.readings[index].details
        return DetailLayout.parse(self.layout).unpack(self.packed_details[index])


_RESULTS = msgspec.msgpack.Decoder(Results)


def pack_results(address: Address, results: Results) -> Parcel:
    return Parcel("readings", address, msgspec.msgpack.encode(results))


def pack_frame(address: Address, info_revision: int, frame: Frame) -> Parcel:
    return Parcel("frames", address, _INFO_REVISION.pack(info_revision) + encode_frame(0, frame))


def unpack_results(data: bytes) -> Results:
    return _RESULTS.decode(data)


def unpack_frame(data: bytes) -> tuple[int, Frame]:
    """Return the revision of the `RecordingInfo` that was in force, and the frame."""
    return _INFO_REVISION.unpack_from(data)[0], decode_frame(memoryview(data)[_INFO_REVISION.size :])[1]


class Bus:
    """One process's connection to NATS."""

    def __init__(self, client: Client, infos: KeyValue, boards: KeyValue) -> None:
        self.client = client
        self.jetstream = client.jetstream(timeout=TIMEOUT_S)
        self.headroom = Headroom(client, self.jetstream, STREAM)
        self.publisher = Publisher(client, self.jetstream, self.headroom)
        self.boards = boards
        self._infos = infos
        self._name = secrets.token_hex(8)

    @classmethod
    async def connect(cls, url: str, *, replicas: int = 1, patience_s: float = 20) -> "Bus":
        """Connect, and create the stream and the buckets if they do not exist.

        `url` may list several servers, separated by commas.
        """
        client = Client()
        cause = "no answer"

        async def note_error(error: Exception) -> None:
            nonlocal cause
            if str(error) != cause:
                cause = str(error) or type(error).__name__
                log.debug("bus: %s", cause)

        try:
            async with asyncio.timeout(patience_s):
                await client.connect(
                    [server.strip() for server in url.split(",")],
                    error_cb=note_error,
                    max_reconnect_attempts=-1,
                    reconnect_time_wait=0.25,  # pyright: ignore[reportArgumentType]
                    ping_interval=2,
                    max_outstanding_pings=5,
                )
                version = client.connected_server_version
                if (version.major, version.minor) < _OLDEST_NATS:
                    cause = f"it is version {version.major}.{version.minor}, and Hibalis needs 2.12 or later"
                    raise ValueError
                while True:  # A cluster answers only once it has chosen a leader.
                    try:
                        return cls(client, *await _provision(client, replicas))
                    except BUS_ERRORS as error:
                        await note_error(error)
                        await asyncio.sleep(0.25)
        except (*BUS_ERRORS, ValueError):
            with contextlib.suppress(Exception):
                await client.close()
            raise HibalisError(f"cannot use NATS JetStream at {_without_secrets(url)}: {cause}") from None

    async def close(self) -> None:
        with contextlib.suppress(*BUS_ERRORS):
            await asyncio.wait_for(self.client.close(), 1)

    async def put_recording_info(self, recording_id: int, info: RecordingInfo) -> int:
        """Store a recording's info, and return its revision.

        Frames carry the revision, so that the analysis knows when to fetch the info again.
        """
        return await self._infos.put(str(recording_id), msgspec.json.encode(info))

    async def get_recording_info(self, recording_id: int) -> tuple[int, RecordingInfo] | None:
        try:
            entry = await self._infos.get(str(recording_id))
        except js_errors.KeyNotFoundError:
            return None
        return entry.revision or 0, msgspec.json.decode(entry.value or b"", type=RecordingInfo)

    async def described_recordings(self) -> list[int]:
        try:
            return [int(key) for key in await self._infos.keys()]
        except js_errors.NoKeysError:
            return []

    async def watch(
        self,
        cargo: Cargo,
        receive: Callable[[Address, bytes], None],
        *,
        session_id: int | None = None,
        student_id: int | None = None,
    ) -> Subscription:
        """Subscribe to frames or readings as they are published.

        Those sent while the bus was unreachable are missed.
        """

        def hand_over(message: Msg) -> None:
            for _, address, data in unbundle(message.subject, message.data):
                if session_id in (None, address.session_id):
                    receive(address, data)

        shard = "*" if student_id is None else student_id % SHARDS
        return await self._listen(subjects_of(shard, cargo), hand_over)

    async def show(self, session_id: int, readings: Sequence[TileReading]) -> None:
        """Send a session's newest readings straight to the servers, for its tiles."""
        for packed in pack_tile_readings(readings):
            await self._tell(f"{_RECENT}.{session_id}", packed)

    async def on_shown(self, receive: Callable[[int, bytes], None]) -> None:
        """Call `receive` with a session's id and its packed tile readings, whenever the analysis sends some."""
        await self._listen(f"{_RECENT}.*", lambda told: receive(int(told.subject.split(".")[-1]), told.data))

    async def want_readings_of(self, student_id: int) -> None:
        """Ask the analysis not to delay this student's full readings, because somebody is viewing them in
        detail.
        """
        await self._tell(_WANTED, str(student_id).encode())

    async def on_readings_wanted(self, react: Callable[[int], None]) -> None:
        await self._listen(_WANTED, lambda told: react(int(told.data)))

    async def announce_late_readings(self, session_id: int, earliest_at: float) -> None:
        """Tell the servers that a session's past has changed, from this Unix time on."""
        await self._tell(_LATE, msgspec.json.encode((session_id, earliest_at)))

    async def on_late_readings(self, react: Callable[[int, float], None]) -> None:
        await self._listen(_LATE, lambda told: react(*msgspec.json.decode(told.data)))

    async def on_frames_stored(self, react: Callable[[], None]) -> Subscription:
        return await self._listen(FRAMES_STORED, lambda _: react())

    async def announce_change(self, topics: Collection[str] = ()) -> None:
        """Tell the other processes to reread the database now. Without topics, anything may have changed."""
        await self._tell(_CHANGED, " ".join([self._name, *topics]).encode())

    async def on_change(self, react: Callable[[list[str]], None]) -> None:
        """Calls `react` with the topics of each change that another process announces."""

        def hear(message: Msg) -> None:
            sender, *topics = message.data.decode().split(" ")
            if sender != self._name:
                react(topics)

        await self._listen(_CHANGED, hear)

    async def _tell(self, subject: str, data: bytes = b"") -> None:
        """Publish a message to the current subscribers only. It is not stored, and may be lost."""
        with contextlib.suppress(*BUS_ERRORS):
            await self.client.publish(subject, data)

    async def _listen(self, subject: str, receive: Callable[[Msg], None]) -> Subscription:
        async def deliver(message: Msg) -> None:
            receive(message)

        return await self.client.subscribe(subject, cb=deliver)

    async def bar(self, recording_id: int) -> None:
        """Remove an erased recording's info, and tell the analysis to forget the recording.

        Its frames share messages with other students', so they stay until the stream is trimmed. Without the info,
        nothing is computed from them meanwhile.
        """
        await self._infos.purge(str(recording_id))
        await self._tell(_BARRED, str(recording_id).encode())

    async def on_barred(self, react: Callable[[int], None]) -> None:
        await self._listen(_BARRED, lambda told: react(int(told.data)))

    async def held_sequences(self) -> range:
        """Return the sequence numbers from the stream's oldest message to its newest."""
        state = (await self.jetstream.stream_info(STREAM)).state
        return range(state.first_seq if state.messages else state.last_seq + 1, state.last_seq + 1)


async def _provision(client: Client, replicas: int) -> tuple[KeyValue, KeyValue]:
    jetstream = client.jetstream(timeout=TIMEOUT_S)

    async def ensure(find: Awaitable[object], make: Callable[[], Awaitable[object]]) -> None:
        try:
            await find
        except js_errors.NotFoundError:
            await make()

    # No age or size limit: only the recorder removes messages, and only those that are in Postgres.
    config = api.StreamConfig(
        name=STREAM,
        subjects=[subjects_of()],
        num_replicas=replicas,
        discard=api.DiscardPolicy.NEW,
        allow_atomic=True,
    )
    await ensure(jetstream.stream_info(STREAM), lambda: jetstream.add_stream(config))
    buckets = []
    for name, ttl in (("hibalis-briefs", _INFO_TTL_S), ("hibalis-boards", None)):
        bucket = api.KeyValueConfig(bucket=name, ttl=ttl, replicas=replicas, direct=False)
        await ensure(jetstream.key_value(name), lambda bucket=bucket: jetstream.create_key_value(bucket))
        buckets.append(await jetstream.key_value(name))
    return buckets[0], buckets[1]


def _without_secrets(url: str) -> str:
    with contextlib.suppress(ValueError):
        return ", ".join(urlsplit(part.strip()).netloc.rpartition("@")[2] or "?" for part in url.split(","))
    return re.sub(r"[^/,]*@", "", url)
