"""The demo's ingest workers, one per student, in one process."""

import asyncio
import contextlib
import logging
from datetime import datetime
from pathlib import Path

import msgspec

from ...core.errors import HibalisError
from ...ingest.driver import Driver
from ...ingest.drivers.replay import Replay
from ...ingest.drivers.simulated import Simulated
from ...ingest.files import read_file
from ...ingest.simulator.classroom import student_at
from ...ingest.simulator.student import SimulatedStudent
from ...ingest.worker import Crew, IngestWorker
from ...store.db.connection import Database
from ..stack.ports import trusting_own_server
from .resting import follow_baselines
from .taking_part import take_part

log = logging.getLogger(__name__)

_BETWEEN_REPLAYS_S = 2


class Sensor(msgspec.Struct):
    token: str
    number: int
    replay: str | None = None


class Past(msgspec.Struct):
    """What is needed to create the demo course's past sessions."""

    until: datetime
    course_id: int
    room_id: int
    student_ids: list[int]
    session_ids: list[int]
    """These ids are reserved before the running session's, so that it is still the latest."""


class Plan(msgspec.Struct):
    """The contents of demo.json, which tells the demo's child processes what to do."""

    server: str
    sensors: dict[str, Sensor]
    """The sensors, by device name."""
    past: Past | None = None
    course_id: int = 0


async def stream_class(plan_file: Path, database: Database, stop: asyncio.Event) -> None:
    plan = msgspec.json.decode(await asyncio.to_thread(plan_file.read_bytes), type=Plan)
    tls = trusting_own_server() if plan.server.startswith("https:") else None
    crew = Crew()
    students: dict[str, SimulatedStudent] = {}

    def driver_for(name: str, sensor: Sensor) -> Driver:
        if sensor.replay:
            return Replay(read_file(sensor.replay))
        students[name] = student_at(sensor.number)
        return Simulated(students[name])

    async def stream(name: str, sensor: Sensor) -> None:
        # Stagger the starts, as real chairs do not send in step.
        await asyncio.sleep(sensor.number / len(plan.sensors))
        try:
            driver = await asyncio.to_thread(driver_for, name, sensor)
            while not stop.is_set():  # A replay that has ended begins again, as a new recording.
                spools = plan_file.parent / "spool"
                await IngestWorker(
                    driver,
                    server=plan.server,
                    token=sensor.token,
                    spools=spools,
                    name=name,
                    tls=tls,
                    crew=crew,
                ).run(stop)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), _BETWEEN_REPLAYS_S)
        except HibalisError as error:
            log.warning("%s: %s", name, error)

    await asyncio.gather(
        follow_baselines(database, students, stop),
        take_part(database, plan.course_id, stop),
        *(stream(name, sensor) for name, sensor in plan.sensors.items()),
    )
