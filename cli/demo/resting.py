"""Lets the demo's students rest during a baseline, as real ones do when the projector tells them to."""

import asyncio
import contextlib
import logging
from collections.abc import Mapping
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from ...ingest.simulator.student import SimulatedStudent
from ...store.db.connection import Database
from ...store.models import Device, Session, Sitting, now

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 1


async def follow_baselines(
    database: Database, students: Mapping[str, SimulatedStudent], stop: asyncio.Event
) -> None:
    """`students` are by their device's name."""
    while not stop.is_set():
        try:
            asked = await asyncio.to_thread(devices_asked_to_rest, database)
        except SQLAlchemyError as error:
            log.warning("cannot see whether a baseline is running: %s", error)
        else:
            for name, student in list(students.items()):  # They are still being added, by other threads.
                student.is_asked_to_rest = name in asked
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), _LOOK_EVERY_S)


def devices_asked_to_rest(database: Database) -> set[str]:
    """Names those whose student is in the class's baseline or their own, from its announcement to its end."""
    seated = select(Device.name, Sitting, Session).select_from(Sitting).where(Sitting.ended_at.is_(None))
    seated = seated.join(Device, Device.id == Sitting.device_id).join(
        Session, Session.id == Sitting.session_id
    )
    with database.begin() as db:
        return {name for name, *whose in db.execute(seated) if any(map(_has_baseline_ahead, whose))}


def _has_baseline_ahead(whose: Session | Sitting) -> bool:
    return whose.baseline_at is not None and now() < whose.baseline_at + timedelta(seconds=whose.baseline_s)
