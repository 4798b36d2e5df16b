"""Estimates how fast the database grows, and so how long its disk will last."""

from datetime import datetime

from sqlalchemy import func, select

from ..campus.installation import installation
from ..db.connection import Db
from ..models import RawBlock, Recording, now
from . import raw_partitions

_WARN_DAYS = 14


def days_left(db: Db, free_bytes: int) -> float | None:
    """Return the days until the disk is full at the mean rate so far, or None if nothing grows."""
    settings = installation(db)
    first_stored = db.scalar(select(func.min(RawBlock.stored_at)))
    signal = _bytes_per_day(raw_partitions.total_bytes(db), first_stored, settings.raw_days)
    first_began = db.scalar(select(Recording.started_at).order_by(Recording.id).limit(1))
    readings_bytes = db.scalars(select(func.pg_total_relation_size("readings"))).one()
    readings = _bytes_per_day(readings_bytes, first_began, settings.reading_days)
    return free_bytes / (signal + readings) if signal + readings else None


def warnings_of(days: float | None) -> list[str]:
    if days is None or days >= _WARN_DAYS:
        return []
    return [
        f"At this rate the disk is full in {days:.1f} days. Add room, or keep signal for fewer days (Settings)."
    ]


def _bytes_per_day(size_bytes: int, oldest: datetime | None, kept_days: int | None) -> float:
    if oldest is None:
        return 0.0
    age_days = max((now() - oldest).total_seconds() / 86400, 1.0)
    is_expiring = kept_days is not None and age_days > max(kept_days - 1, 1)
    if is_expiring:  # New data now takes the space that expired data frees.
        return 0.0
    return size_bytes / age_days
