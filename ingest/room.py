"""Sensors as the user describes them, on the command line or in a room's TOML file."""

import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from ..core.channels import check_rate
from ..core.errors import HibalisError
from ..core.plugins import PLUGIN_ERRORS, Plugin, describe_failure, plugins_in
from .channel_map import Mapped, Mapping
from .driver import Driver, Misconfigured
from .drivers.brainflow import BrainFlow
from .drivers.isolated import Isolated
from .drivers.lsl import Lsl
from .drivers.mind_monitor import MindMonitor
from .drivers.mindwave import MindWave
from .drivers.replay import Replay
from .drivers.serial_lines import SerialLines
from .drivers.simulated import Simulated
from .files import ReadOptions, read_file
from .simulator.devices import CHANNELS
from .simulator.student import SimulatedStudent


class Sensor(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """One sensor's settings: a [[sensor]] table in a room's file, or the options of `hibalis ingest`."""

    driver: str
    source: str | int = ""
    name: str = ""
    token: str = ""
    channels: list[Mapping] = []
    rate: float | None = None
    baud: int | None = None
    headset: str | None = None
    listen: str | None = None
    sender: str | None = None
    prefix: str | None = None
    ppg: bool = False
    streams: list[str] = []
    settings: dict[str, Any] = {}
    speed: float | None = None
    motion: bool = False


class Room(msgspec.Struct, forbid_unknown_fields=True):
    sensor: list[Sensor]
    server: str = ""
    spool: str = ""


class _Kind(NamedTuple):
    """A kind of driver: how to make it, and which options it accepts."""

    make: Callable[[Sensor], Driver]
    options: tuple[str, ...]
    source: str = ""
    """What the sensor's `source` must name, such as "a serial port". Empty if the source is optional."""


def _serial(sensor: Sensor) -> Driver:
    if sensor.rate is None or not sensor.channels:
        raise Misconfigured(
            "the serial driver needs --rate, and a --map for each input, such as 1=Fp1:eeg:uV:0.2"
        )
    return SerialLines(str(sensor.source), rate_hz=sensor.rate, baud=sensor.baud)


def _osc(sensor: Sensor) -> Driver:
    if not (port := str(sensor.source or 5000)).isdecimal():
        raise Misconfigured(f"the osc driver takes a UDP port, not {port!r}")
    listen, prefix, rate_hz = sensor.listen or "127.0.0.1", sensor.prefix or "", sensor.rate or 256
    return MindMonitor(
        int(port),
        listen=listen,
        sender=sensor.sender,
        prefix=prefix,
        rate_hz=rate_hz,
        ppg=sensor.ppg,
        motion=sensor.motion,
    )


def _lsl(sensor: Sensor) -> Driver:
    selectors = [selector for selector in (str(sensor.source), *sensor.streams) if selector]
    return Lsl(selectors or ["type=EEG"], motion=sensor.motion)


def _brainflow(sensor: Sensor) -> Driver:
    """Make a BrainFlow driver in its own process.

    BrainFlow holds one lock for all the boards of a process, so a board that hangs would stall the others.
    """
    make = partial(
        BrainFlow, str(sensor.source), settings=sensor.settings, ppg=sensor.ppg, motion=sensor.motion
    )
    return Isolated(make, identity=make().identity)


def _replay(sensor: Sensor) -> Driver:
    try:
        options = ReadOptions(
            **{name.replace("-", "_"): v for name, v in sensor.settings.items()}, rate_hz=sensor.rate
        )
    except TypeError:
        raise Misconfigured(
            "a replay's settings are the options of `hibalis inspect`, such as time-unit=ms"
        ) from None
    signals = read_file(str(sensor.source), options)
    if sensor.speed is None:
        return Replay(signals)
    return Replay(signals, speed=sensor.speed)


def _simulated(sensor: Sensor) -> Driver:
    for model in CHANNELS:
        if model == (sensor.source or "chair"):
            return Simulated(
                SimulatedStudent(model, "drifts", seed=sum((sensor.token + sensor.name).encode()))
            )
    raise Misconfigured(f"the simulator has {', '.join(CHANNELS)}; not {sensor.source!r}")


DRIVERS = {
    "mindwave": _Kind(
        lambda s: MindWave(str(s.source), baud=s.baud, headset=s.headset),
        ("baud", "headset"),
        "a serial port",
    ),
    "osc": _Kind(_osc, ("listen", "sender", "prefix", "rate", "ppg", "motion")),
    "lsl": _Kind(_lsl, ("streams", "motion")),
    "brainflow": _Kind(_brainflow, ("settings", "ppg", "motion"), "a board"),
    "serial": _Kind(_serial, ("baud", "rate"), "a serial port"),
    "replay": _Kind(_replay, ("speed", "rate", "settings"), "a file"),
    "simulated": _Kind(_simulated, ()),
}
_COMMON = {"driver", "source", "name", "token", "channels"}


def _added(plugin: Plugin, sensor: Sensor) -> Driver:
    """Make the driver that a plugin provides."""
    try:
        driver = plugin.load()(str(sensor.source), **sensor.settings)
    except HibalisError as error:
        raise Misconfigured(f"the driver {plugin}: {error}") from None
    except PLUGIN_ERRORS as error:
        raise Misconfigured(f"the driver {plugin} failed: {describe_failure(error)}") from None
    if not isinstance(driver, Driver):
        raise Misconfigured(f"the driver {plugin} must make a Driver, not a {type(driver).__name__}")
    return driver


def _kind_named(name: str) -> _Kind:
    added = {p.name: _Kind(partial(_added, p), ("settings",)) for p in plugins_in("hibalis.drivers")}
    kinds = added | DRIVERS
    if name not in kinds:
        raise Misconfigured(f"there is no driver {name!r}; there are: {', '.join(kinds)}")
    return kinds[name]


def driver_for(sensor: Sensor) -> Driver:
    """Validate a sensor's settings, and return its driver with the channel map applied."""
    kind = _kind_named(sensor.driver)
    if stray := set(msgspec.to_builtins(sensor)) - _COMMON - set(kind.options):
        raise Misconfigured(f"the {sensor.driver} driver has no option {', '.join(sorted(stray))}")
    if kind.source and sensor.source == "":
        raise Misconfigured(f"the {sensor.driver} driver needs {kind.source} as its source")
    if sensor.rate is not None:
        check_rate("--rate", sensor.rate)
    driver = kind.make(sensor)
    return Mapped(driver, sensor.channels) if sensor.channels else driver


def read_room(path: Path) -> Room:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        room = msgspec.convert(tomllib.loads(text), Room, strict=False)
    except OSError as error:
        raise HibalisError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise HibalisError(f"{path}: save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise HibalisError(f"{path}: {error}") from None
    for number, sensor in enumerate(room.sensor, 1):
        sensor.name = sensor.name or f"sensor {number}"
        if sensor.driver == "replay" and sensor.source:
            sensor.source = str(path.parent / str(sensor.source))
    room.spool = room.spool and str(path.parent / Path(room.spool).expanduser())
    _check_apart(path, room.sensor)
    return room


def _check_apart(path: Path, sensors: list[Sensor]) -> None:
    """Refuse a room in which two students could receive the same signal."""
    if not sensors:
        raise HibalisError(f"{path}: it has no [[sensor]]")
    for index, one in enumerate(sensors):
        for other in sensors[:index]:
            if one.name == other.name or (one.token and one.token == other.token):
                raise HibalisError(f"{path}: {other.name} and {one.name} have the same name or token")
            if one.driver == other.driver == "osc" and not _phones_are_told_apart(one, other):
                raise HibalisError(
                    f"{path}: {other.name} and {one.name} need different ports, senders or prefixes"
                )


def _phones_are_told_apart(one: Sensor, other: Sensor) -> bool:
    ports = {str(sensor.source or 5000) for sensor in (one, other)}
    prefixes = {(sensor.prefix or "").strip("/") for sensor in (one, other)}
    senders = {sensor.sender for sensor in (one, other) if sensor.sender}
    return len(ports) > 1 or len(prefixes) > 1 or len(senders) > 1
