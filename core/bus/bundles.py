"""Puts the frames or readings of many recordings into one message on the bus, and takes them out again.

A message costs NATS, its writer and each of its readers about the same whatever its size. So all that is written for
one shard at one moment travels as one bundle.
"""

import logging
from collections.abc import Iterable
from typing import Literal, NamedTuple

import msgspec

log = logging.getLogger(__name__)

SHARDS = 32
_MAX_BUNDLE_BYTES = 2**19
"""The size at which another bundle is begun. It is half of what NATS allows."""
_MANY = "all"
"""What a bundle's subject has in the places of a session's and a recording's id."""

Cargo = Literal["frames", "readings"]
Message = tuple[str, bytes]
"""A subject and a payload."""
_Entry = tuple[int, int, bytes]
"""A parcel in a bundle: the ids of its session and recording, and its data."""
_ENTRIES = msgspec.msgpack.Decoder(list[_Entry])


class Address(NamedTuple):
    """Says which recording a frame or a reading belongs to. All of one student's recordings share a shard."""

    shard: int
    session_id: int
    recording_id: int


class Parcel(NamedTuple):
    """One frame, or a few readings, of one recording."""

    cargo: Cargo
    address: Address
    data: bytes


def address_for(student_id: int, session_id: int, recording_id: int) -> Address:
    return Address(student_id % SHARDS, session_id, recording_id)


def subjects_of(shard: int | str = "*", cargo: str = "*") -> str:
    """Returns the pattern that matches a shard's messages with this cargo. A "*" stands for any."""
    return f"hibalis.{shard}.{cargo}.*.*"


def bundle(parcels: Iterable[Parcel]) -> list[Message]:
    """Packs parcels into as few messages as they fit. Those of one shard and cargo stay in their order."""
    by_subject: dict[tuple[int, Cargo], list[_Entry]] = {}
    for cargo, (shard, session_id, recording_id), data in parcels:
        by_subject.setdefault((shard, cargo), []).append((session_id, recording_id, data))
    return [
        (f"hibalis.{shard}.{cargo}.{_MANY}.{_MANY}", msgspec.msgpack.encode(part))
        for (shard, cargo), entries in by_subject.items()
        for part in _in_parts(entries)
    ]


def _in_parts(entries: list[_Entry]) -> list[list[_Entry]]:
    parts: list[list[_Entry]] = [[]]
    size = 0
    for entry in entries:
        *_, data = entry
        if parts[-1] and size + len(data) > _MAX_BUNDLE_BYTES:
            parts.append([])
            size = 0
        parts[-1].append(entry)
        size += len(data)
    return parts


def unbundle(subject: str, payload: bytes) -> list[Parcel]:
    """Returns the parcels of a message.

    Earlier releases sent each parcel by itself, with its ids in the subject. An upgrade may find some on the bus.
    """
    _, shard_number, cargo_word, session_word, recording_word = subject.split(".")
    shard, cargo = int(shard_number), "frames" if cargo_word == "frames" else "readings"
    if recording_word != _MANY:
        return [Parcel(cargo, Address(shard, int(session_word), int(recording_word)), payload)]
    try:
        entries = _ENTRIES.decode(payload)
    except msgspec.DecodeError:
        log.warning("skipped a damaged message of shard %d", shard)
        return []
    return [
        Parcel(cargo, Address(shard, session_id, recording_id), data)
        for session_id, recording_id, data in entries
    ]
