"""Chairs that stream into one server: python -m benchmarks.hall CHAIRS[:SECONDS]... [OPTIONS]

For each size: a fresh `hibalis serve`, chairs of 8 channels at 200 Hz that replay prepared frames over real
websockets, and each room's dashboard socket. The load generator shares the machine. Delay runs from the end of a
frame's second to its reading reaching the dashboard, once all have connected. A size is held if nothing is refused,
p99 is under 1 s, the median delay of the last tenth is within 0.1 s of that of the second tenth, and Postgres ends
with every sample and a reading for every second. CPU is in percent of one core, and for the whole stack in ms per
student-second; memory is its summed proportional set size at the end. A bare websocket echo of a frame a second shows
what the machine itself adds.
"""

import argparse
import asyncio
import contextlib
import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import numpy as np
import uvloop
from websockets.asyncio.client import connect
from websockets.asyncio.server import ServerConnection, serve

from hibalis.cli.running import allow_many_files
from hibalis.cli.stack.ports import free_port
from hibalis.core.collector import spare_the_collector
from hibalis.core.wire import encode_frame
from hibalis.server.live.tiles import STALE_S
from tests.support.campus import Class, Member, make_class
from tests.support.released import LATEST, Released
from tests.support.system import Process, System
from tests.support.waiting import until

from .chairs import RATE_HZ, frame_at, prepared
from .load import Load
from .measuring import machine, row
from .phones import Phones
from .sizing import Needs, print_sizing
from .stack_meter import PARTS, ROLES, cpu_seconds, memory_mb

_BETWEEN_KILLS_S = 6
_STORED = "SELECT (SELECT sum(sample_count) FROM raw_blocks), (SELECT count(*) FROM readings)"
_BYTES = """SELECT sum(pg_total_relation_size(oid))::float8 FROM pg_class
    WHERE relkind = 'r' AND relname ~ :names AND relnamespace = 'public'::regnamespace"""


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sizes", nargs="+", metavar="CHAIRS[:SECONDS]")
    add("--rooms", type=int, default=1, help="Spread the chairs over rooms, each with a projector too.")
    add(
        "--phones", action="store_true", help="Open every student's page; then turn slides and ask questions."
    )
    add("--kills", action="store_true", help="Afterwards, kill -9 each part in turn.")
    add("--second", nargs="+", choices=ROLES, default=[], help="Run a second process of these roles.")
    add("--beside-release", action="store_true", help=f"Run {LATEST} under the same chairs and phones.")
    add("--sizing", action="store_true", help="Reckon from the last size what 20,000 chairs need.")
    return parser.parse_args()


async def echo_delays(seconds: float) -> list[float]:
    async def echo(socket: ServerConnection) -> None:
        async for message in socket:
            await socket.send(message)

    delays, data = [], encode_frame(0, frame_at(0, 0))
    async with serve(echo, "127.0.0.1", 0, compression=None) as server:
        port = next(iter(server.sockets)).getsockname()[1]
        async with connect(f"ws://127.0.0.1:{port}", compression=None, proxy=None) as socket:
            for _ in range(round(seconds)):
                began = time.time()
                await socket.send(data)
                await socket.recv()
                delays.append(time.time() - began)
                await asyncio.sleep(began + 1 - time.time())
    return delays


async def tiles_back_after_s(system: System, load: Load, part: str) -> float:
    """Kills a part, and returns the time until every tile shows the present, from signal taken after the kill."""
    began = time.time()
    await asyncio.to_thread(system.kill, part)

    def are_all_back() -> bool:
        oldest_shown = min(chair.sent_at[chair.shown - 1] for chair in load.chairs.values())
        is_waiting = any(chair.state in ("offline", "calibrating") for chair in load.chairs.values())
        return oldest_shown > max(began + 1, time.time() - STALE_S) and not is_waiting

    async with asyncio.timeout(120):
        while not are_all_back():  # noqa: ASYNC110
            await asyncio.sleep(0.1)
    return time.time() - began


async def kill_each_part(system: System, load: Load) -> str:
    figures = []
    for part in ("analysis", "server", "recorder", "nats", "postgres"):
        figures.append(f"{part} {await tiles_back_after_s(system, load, part):.1f} s")
        await asyncio.sleep(_BETWEEN_KILLS_S)
    return f"All tiles were back after kill -9 of: {', '.join(figures)}."


async def teach(phones: Phones, load: Load, deck_id: int) -> str:
    began = time.time()
    times_s = await phones.teach(deck_id)
    delays = [delay for sent_at, delay in load.delays if sent_at >= began]
    figures = [f"{what} {np.median(own):.2f} s (worst {max(own):.2f})" for what, own in times_s.items()]
    tiles = (
        f"Meanwhile tiles had a p99 of {np.percentile(delays, 99):.2f} s, and {max(delays):.2f} s at worst."
    )
    return f"The last phone had {', '.join(figures)}. {tiles}"


class Hall:
    """One run: a system, its lectures, and the second processes of some roles."""

    def __init__(self, code: str, system: System, lectures: list[Class], options: argparse.Namespace) -> None:
        self.code, self.system, self.lectures, self.options = code, system, lectures, options
        self.gateways = [system.url]
        self.second_pids: dict[str, int] = {}
        self.notes: list[str] = []

    @contextlib.contextmanager
    def with_second(self, role: str) -> Iterator[None]:
        port = free_port()
        arguments = ("--port", port) if role == "server" else ()
        log = self.system.log.with_name(f"{role}.log")
        variables = self.system.outside | {"HIBALIS_MAX_DEVICES": 10_000}
        with Process(log, "run", role, *arguments, env=variables) as second:
            self.second_pids[role] = second.process.pid
            if role == "server":
                self.gateways.append(f"http://127.0.0.1:{port}")
                until(lambda: _answers(self.gateways[-1]))
            yield

    async def hold(self, seconds: int) -> Needs:
        system, is_today = self.system, self.code != LATEST
        load = Load(*self.lectures, gateways=self.gateways)
        phones = [Phones(lecture) for lecture in self.lectures if self.options.phones]
        deck_id = phones[0].upload_deck() if phones and is_today else None
        async with contextlib.AsyncExitStack() as stack:
            for own in phones:
                await stack.enter_async_context(own.open())
            await stack.enter_async_context(load.running(projected=self.options.rooms > 1))
            began, before = time.time(), cpu_seconds(system, self.second_pids)
            echoes = await echo_delays(seconds)
            spent, took_s = cpu_seconds(system, self.second_pids) - before, time.time() - began
            refusals = dict(load.refusals)
            memory = await asyncio.to_thread(memory_mb, system, self.second_pids)
            bus_bytes = await asyncio.to_thread(_bus_bytes, system)
            if deck_id:
                await asyncio.sleep(2)
                self.notes.append(await teach(phones[0], load, deck_id))
            if self.options.kills and is_today:
                self.notes.append(await kill_each_part(system, load))
        sent = sum(chair.acknowledged for chair in load.chairs.values())
        is_whole = False
        with contextlib.suppress(AssertionError):
            is_whole = until(lambda: _holds_all(system, sent), within_s=180)

        # The last second's frames may be held up by the measuring of memory.
        delays = [delay for sent_at, delay in sorted(load.delays) if began <= sent_at < began + took_s - 1]
        tenths = [np.median(tenth) for tenth in np.array_split(delays, 10)]
        (p50, p99), growth_s = np.percentile(delays, [50, 99]), tenths[-1] - tenths[1]
        cores = {part: spent[part] / took_s for part in (*PARTS, "supervisor")}
        needs = Needs(len(load.chairs), cores, memory, bus_bytes / 1e6, *_stored_mb(system, sent))
        row(
            self.code,
            needs.chairs,
            seconds,
            "yes" if is_whole and not refusals and p99 < 1 and growth_s < 0.1 else "no",
            f"{p50:.2f}",
            f"{p99:.3f}",
            f"{growth_s:+.2f}",
            f"{np.percentile(echoes, 99):.3f}",
            *(f"{100 * spent[part] / took_s:.1f}" for part in (*PARTS, "load")),
            f"{1000 * needs.all_cores / needs.chairs:.2f}",
            f"{sum(memory.values()):.0f}",
            "all" if is_whole else "NOT ALL",
        )
        stored = f"A student-hour stores {needs.signal_mb:.1f} MB of signal and {needs.readings_mb:.2f} MB of readings."
        self.notes += [stored, f"Refused: {refusals or 'none'}."]
        return needs


def _answers(url: str) -> bool:
    with contextlib.suppress(httpx.HTTPError):
        return httpx.get(f"{url}/healthz", trust_env=False).is_success
    return False


def _holds_all(system: System, seconds: int) -> bool:
    if system.sql(_STORED)[0] == (seconds * RATE_HZ, seconds):
        return True
    time.sleep(1)  # Counting is slow, and would hold up the recorder.
    return False


def _bus_bytes(system: System) -> float:
    metrics = httpx.get(f"{system.url}/metrics", trust_env=False).text
    return float(metrics.partition("\nhibalis_bus_bytes ")[2].split()[0])


def _stored_mb(system: System, student_seconds: int) -> list[float]:
    """Returns the MB of signal and of readings for a student-hour, with their indexes."""
    tables = ("^raw_blocks", "^(readings|summaries)$")
    return [system.value(_BYTES, names=names) / student_seconds * 3600 / 1e6 for names in tables]


def class_in(system: System, chairs: int, released: Released | None) -> Class:
    """Makes a class in the system, with the code of the release that it runs, if any."""
    if released is None:
        return make_class(system, chairs)
    printed = released.run_module(
        "tests.release.seed_class", system.addresses["database_url"], system.url, chairs
    )
    fields = json.loads(printed)
    return Class(**fields | {"system": system, "members": [Member(**member) for member in fields["members"]]})


def measure(code: str, chairs: int, seconds: int, options: argparse.Namespace, notes: list[str]) -> Needs:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        released = Released(folder / "released", LATEST) if code == LATEST else None
        variables = {"HIBALIS_MAX_DEVICES": 10_000} | (released.variables if released else {})
        system = stack.enter_context(System(folder / "data", env=variables))
        lectures = [class_in(system, chairs // options.rooms, released) for _ in range(options.rooms)]
        hall = Hall(code, system, lectures, options)
        for role in [] if released else options.second:
            stack.enter_context(hall.with_second(role))
        needs = uvloop.run(hall.hold(seconds))
    notes.append(f"{code}, {chairs} chairs: {' '.join(hall.notes)}")
    return needs


def main() -> None:
    options = read_options()
    print(f"{__doc__}\n{machine()}\n")
    allow_many_files()
    prepared()
    spare_the_collector()
    heads = ("code", "chairs", "seconds", "held", "median s", "p99 s", "growth s", "echo p99 s")
    row(*heads, *(f"{part} %" for part in (*PARTS, "load")), "stack ms", "MB", "stored", is_header=True)
    notes, measured = [], []
    for size in options.sizes:
        chairs, seconds = map(int, f"{size}:60".split(":")[:2])
        measured.append(measure("today", chairs, seconds, options, notes))
        if options.beside_release:
            share = measured[-1].all_cores / measure(LATEST, chairs, seconds, options, notes).all_cores
            notes.append(f"At {chairs} chairs, today's stack takes {share:.2f} of the CPU of {LATEST}.")
    print("", *notes, "", sep="\n")
    if options.sizing:
        print_sizing(measured[-1])


if __name__ == "__main__":
    main()
