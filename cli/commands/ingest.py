"""`hibalis ingest`."""

import asyncio
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import HibalisError
from ..running import log_as, until_stopped

if TYPE_CHECKING:
    from ...ingest.room import Sensor

log = logging.getLogger("hibalis.ingest")

_DRIVERS = "mindwave, osc, lsl, brainflow, serial, replay, simulated, or one that a package adds."
_SOURCE = "The serial port, UDP port, LSL stream, board or file."


def ingest(
    driver: Annotated[str | None, typer.Argument(help=_DRIVERS)] = None,
    source: Annotated[str, typer.Argument(help=_SOURCE)] = "",
    config: Annotated[
        Path | None, typer.Option(metavar="ROOM.toml", help="Run every sensor of a room.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Show rates and quality here; no server is needed.")
    ] = False,
    seconds: Annotated[float | None, typer.Option(min=0, help="End after this long.")] = None,
    server: Annotated[
        str | None, typer.Option(envvar="HIBALIS_SERVER", show_default="http://127.0.0.1:8000")
    ] = None,
    token: Annotated[str, typer.Option(envvar="HIBALIS_TOKEN", help="The device's token.")] = "",
    spool: Annotated[
        Path | None, typer.Option(help="Where frames wait.", show_default="~/.local/share/hibalis/spool")
    ] = None,
    mappings: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="INPUT=NAME:KIND:UNIT:GAIN:ZERO", help="May be repeated."),
    ] = None,
    rate: Annotated[float | None, typer.Option(help="serial, osc, replay: samples a second.")] = None,
    baud: Annotated[int | None, typer.Option(min=1, help="serial, mindwave.")] = None,
    headset: Annotated[
        str | None, typer.Option(help="mindwave: the headset that a USB dongle is to pair with.")
    ] = None,
    listen: Annotated[
        str | None, typer.Option(help="osc: the address to listen on; 0.0.0.0 lets phones in.")
    ] = None,
    sender: Annotated[str | None, typer.Option(help="osc: take only this phone's address.")] = None,
    prefix: Annotated[str | None, typer.Option(help="osc: take only paths with this prefix.")] = None,
    ppg: Annotated[bool, typer.Option("--ppg", help="osc, brainflow: take the pulse wave too.")] = False,
    motion: Annotated[
        bool, typer.Option("--motion", help="osc, brainflow, lsl: take the accelerometer too.")
    ] = False,
    streams: Annotated[
        list[str] | None, typer.Option("--stream", help="lsl: a further stream of this student's.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="brainflow, replay, added drivers."),
    ] = None,
    speed: Annotated[float | None, typer.Option(help="replay: times real time.")] = None,
) -> None:
    """Stream one student's sensor to the server, or with --config a whole room's."""
    from ...core.settings import home_dir
    from ...ingest.channel_map import parse_mapping
    from ...ingest.room import Room, Sensor, read_room

    if (driver is None) == (config is None):
        raise HibalisError(f"give either --config ROOM.toml or a driver: {_DRIVERS}")
    if config:
        room = read_room(config)
    else:
        sensor = Sensor(
            driver=driver or "",
            source=source,
            name=driver or "",
            token=token,
            channels=[parse_mapping(mapping) for mapping in mappings or ()],
            rate=rate,
            baud=baud,
            headset=headset,
            listen=listen,
            sender=sender,
            prefix=prefix,
            ppg=ppg,
            motion=motion,
            streams=streams or [],
            settings=_by_name(settings or []),
            speed=speed,
        )
        room = Room([sensor])
    if check:
        from ..sensor_check import check_sensors

        return check_sensors(room.sensor, seconds)
    log_as("ingest")
    address = server or room.server or "http://127.0.0.1:8000"
    spools = spool or Path(room.spool or home_dir() / "spool")
    until_stopped(lambda stop: _stream(room.sensor, address, spools, seconds, stop))


def _by_name(settings: list[str]) -> dict[str, str]:
    parts = (setting.partition("=") for setting in settings)
    return {name: value for name, _, value in parts}


async def _stream(
    sensors: "list[Sensor]", server: str, spools: Path, seconds: float | None, stop: asyncio.Event
) -> None:
    from ...ingest.room import driver_for
    from ...ingest.worker import Crew, IngestWorker

    crew = Crew()

    async def stream(sensor: "Sensor") -> bool:
        try:
            driver = await asyncio.to_thread(driver_for, sensor)
            if not sensor.token:
                raise HibalisError(
                    "it needs a device token (--token), which an admin gets by registering the device"
                )
            await IngestWorker(
                driver, server=server, token=sensor.token, spools=spools, name=sensor.name, crew=crew
            ).run(stop)
        except (HibalisError, OSError) as error:
            if len(sensors) == 1:
                raise HibalisError(f"{sensor.name}: {error}") from None
            log.error("%s has stopped: %s", sensor.name, error)  # The other sensors keep running.
            return False
        return True

    if seconds is not None:
        asyncio.get_running_loop().call_later(seconds, stop.set)
    if failed := (await asyncio.gather(*map(stream, sensors))).count(False):
        raise HibalisError(f"{failed} of {len(sensors)} sensors failed")
