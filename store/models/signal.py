"""Tables for raw signal, and for the readings, summaries and baselines made from it."""

from datetime import datetime
from typing import Any, ClassVar

from sqlalchemy import REAL, BigInteger, ForeignKey, SmallInteger, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Created, Id, part_of


class Stream(Base):
    """One run of a device. Its start is fixed at first contact, so a resent frame gets the same time."""

    __tablename__ = "streams"
    __table_args__ = (UniqueConstraint("device_id", "key"),)

    id: Mapped[Id]
    device_id: Mapped[int] = mapped_column(part_of("devices"))
    key: Mapped[str]
    started_at: Mapped[datetime]
    speed: Mapped[float]
    channels: Mapped[list[dict[str, Any]]]
    kept_until: Mapped[datetime | None]
    """For a student's own sensor, the end of the signal kept from this stream.

    A later stream counts only from then.
    """


class Recording(Base):
    """The part of one stream that fell in one sitting, or one imported file."""

    __tablename__ = "recordings"
    __table_args__ = (UniqueConstraint("sitting_id", "stream_id"),)

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"), index=True)
    student_id: Mapped[int] = mapped_column(part_of("students"), index=True)
    sitting_id: Mapped[int | None] = mapped_column(part_of("sittings"))
    stream_id: Mapped[int | None] = mapped_column(ForeignKey("streams.id"), index=True)
    started_at: Mapped[datetime]
    """When position 0 was taken, which may be before the session."""
    channels: Mapped[list[dict[str, Any]]]
    baseline: Mapped[dict[str, Any] | None]
    """The baseline that the recording's analysis began with."""
    guided_baselines: Mapped[list[list[int]] | None] = mapped_column(JSONB)
    """The first second and the length of each guided baseline.

    It is null for imports, and for older recordings.
    """
    stored_until: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """The position up to which each channel group's samples are stored. Anything before it is a duplicate."""
    manifest_entry: Mapped[dict[str, Any] | None] = mapped_column(JSONB(none_as_null=True))
    """What a researcher's manifest said of the imported file: its person, conditions and further columns."""


class RawBlock(Base):
    """About ten unbroken seconds of one group of channels. `store.signal.sample_codec` has the encoding.

    Each partition has the key for itself. Across them, `Recording.stored_until` keeps out duplicates.
    """

    __tablename__ = "raw_blocks"
    __table_args__ = ({"postgresql_partition_by": "RANGE (stored_at)"},)
    __mapper_args__: ClassVar = {"primary_key": ["recording_id", "channel_group", "position"]}

    recording_id: Mapped[int] = mapped_column(part_of("recordings"))
    channel_group: Mapped[int] = mapped_column(SmallInteger)
    position: Mapped[int] = mapped_column(BigInteger)
    sample_count: Mapped[int]
    drift_s: Mapped[float]
    stored_at: Mapped[Created] = mapped_column(index=True)
    samples: Mapped[bytes]


class MethodRow(Base):
    __tablename__ = "methods"
    __table_args__ = (UniqueConstraint("version", "parameters"),)

    id: Mapped[Id]
    version: Mapped[str]
    parameters: Mapped[dict[str, Any]]


class DetailLayout(Base):
    """The meaning of the cells in packed details. A row is never changed or deleted."""

    __tablename__ = "detail_layouts"

    id: Mapped[Id]
    digest: Mapped[bytes] = mapped_column(unique=True)
    """The hash of the text, which may itself be too long for an index."""
    text: Mapped[str]


class ReadingColumns:
    """The columns of a stored reading. `core.readings.Reading` describes their meaning."""

    recording_id: Mapped[int] = mapped_column(part_of("recordings"), primary_key=True, sort_order=-2)
    time_s: Mapped[int] = mapped_column(BigInteger, primary_key=True, sort_order=-1)
    at: Mapped[datetime]
    method_id: Mapped[int] = mapped_column(ForeignKey("methods.id"), index=True)
    state: Mapped[str]
    concentration: Mapped[float | None] = mapped_column(REAL)
    somnolence: Mapped[float | None] = mapped_column(REAL)
    quality: Mapped[float | None] = mapped_column(REAL)
    heart_rate: Mapped[float | None] = mapped_column(REAL)
    breathing_rate: Mapped[float | None] = mapped_column(REAL)
    calibrated: Mapped[bool]
    reason: Mapped[str]
    reason_codes: Mapped[list[str]] = mapped_column(JSONB, server_default="[]")
    """Empty in rows from earlier releases. Their codes are derived from `reason` when they are read."""
    reason_parameters: Mapped[list[dict[str, str]]] = mapped_column(JSONB, server_default="[]")
    faults: Mapped[dict[str, Any]]
    details: Mapped[dict[str, Any]]
    """The details as JSON. This is empty when they are in `packed_details`."""
    layout_id: Mapped[int | None]
    """The id of the details' layout. It has no foreign key, which would cost a look-up for every reading."""
    packed_details: Mapped[bytes | None]


class ReadingRow(ReadingColumns, Base):
    __tablename__ = "readings"


class Summary(Base):
    """One student's readings over ten seconds, so that timelines need not read every reading."""

    __tablename__ = "summaries"

    session_id: Mapped[int] = mapped_column(part_of("sessions"), primary_key=True)
    step: Mapped[int] = mapped_column(primary_key=True)
    """The number of the 10-second bin: Unix time divided by ten."""
    student_id: Mapped[int] = mapped_column(part_of("students"), primary_key=True, index=True)
    seconds: Mapped[int]
    scored: Mapped[int]
    concentrating: Mapped[int]
    drowsy: Mapped[int]
    concentration_sum: Mapped[float] = mapped_column(REAL)
    concentration_count: Mapped[int]
    somnolence_sum: Mapped[float] = mapped_column(REAL)
    somnolence_count: Mapped[int]
    heart_only: Mapped[int] = mapped_column(server_default="0")
    """How many of the seconds with a concentration score had it from the heart alone."""
    undecided: Mapped[int] = mapped_column(server_default="0")
    """How many of the scored seconds are neutral only because they have no score."""
    named: Mapped[bool | None]
    """Whether the student had a named tile at the time. It is null until that consent changes."""


class UnnamedStep(Base):
    """Frozen figures of the students without a named tile, for one 10-second bin.

    They are rounded sums over five or more students, stored as first shown.
    """

    __tablename__ = "unnamed_steps"

    session_id: Mapped[int] = mapped_column(part_of("sessions"), primary_key=True)
    step: Mapped[int] = mapped_column(primary_key=True)
    figures: Mapped[dict[str, Any]]


class BaselineRow(Base):
    """A student's features at rest on one kind of device.

    The newest is the one in use, but its heart features apply only in its own session.
    """

    __tablename__ = "baselines"
    __table_args__ = (UniqueConstraint("student_id", "recorded_at"),)

    id: Mapped[Id]
    student_id: Mapped[int] = mapped_column(part_of("students"))
    session_id: Mapped[int | None] = mapped_column(ForeignKey("sessions.id", ondelete="SET NULL"), index=True)
    device_kind: Mapped[str]
    recorded_at: Mapped[datetime] = mapped_column(index=True)
    features: Mapped[dict[str, Any]]
