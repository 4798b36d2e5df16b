"""The part of a reading that a tile shows.

It goes from the analysis to the servers at once, and is not stored.
"""

from collections.abc import Iterator, Sequence

import msgspec

from .readings import Reading, State

_MAX_MESSAGE_BYTES = 2**19
"""The largest message that is sent, which is half of what NATS allows."""


class TileReading(msgspec.Struct, array_like=True, gc=False):
    student_id: int
    at: float
    """Unix time."""
    state: State
    concentration: float | None
    somnolence: float | None
    calibrated: bool
    reason: str
    faults: dict[str, str] | None = None
    """Each faulty channel's fault. This is known only for a reading that came over the bus."""
    reason_codes: list[str] = []
    reason_parameters: list[dict[str, str]] = []

    @classmethod
    def of(cls, student_id: int, at: float, reading: Reading) -> "TileReading":
        scores = reading.concentration, reading.somnolence
        coded = reading.reason_codes, reading.reason_parameters
        return cls(
            student_id, at, reading.state, *scores, reading.calibrated, reading.reason, reading.faults, *coded
        )

    def as_reading(self) -> Reading:
        return Reading(
            0,
            self.state,
            self.concentration,
            self.somnolence,
            reason=self.reason,
            reason_codes=self.reason_codes,
            reason_parameters=self.reason_parameters,
        )


unpack_tile_readings = msgspec.msgpack.Decoder(list[TileReading]).decode


def pack_tile_readings(readings: Sequence[TileReading]) -> Iterator[bytes]:
    """Pack readings into one message, or into several if they do not fit."""
    packed = msgspec.msgpack.encode(readings)
    if len(packed) <= _MAX_MESSAGE_BYTES or len(readings) == 1:
        yield packed
        return
    middle = len(readings) // 2
    yield from pack_tile_readings(readings[:middle])
    yield from pack_tile_readings(readings[middle:])
