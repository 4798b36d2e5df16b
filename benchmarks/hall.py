"""A hall on this machine, beside the release: python -m benchmarks.hall [CHAIRS[:SECONDS]...] [--alone]

For each size: a fresh `hibalis serve`, chairs of 8 channels at 200 Hz that replay prepared frames over real
websockets, and a lecturer's dashboard socket. The load generator shares the machine. Delay runs from a frame
leaving its chair to its reading reaching the dashboard socket, once all have connected. A size is held if nothing is
refused, p99 is under 1 s, the median delay of the last tenth is within 0.1 s of that of the second tenth, and Postgres
ends with every sample and a reading for every second. CPU is in percent of one core, and for the whole stack in ms per
student-second; memory is its summed proportional set size at the end. The peer is the newest release, up to 1,000
chairs and unless --alone. A bare websocket echo of a frame a second shows what the machine itself adds.
"""

import asyncio
import contextlib
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import httpx
import numpy as np
import uvloop
from websockets.asyncio.client import connect
from websockets.asyncio.server import ServerConnection, serve

from hibalis.analysis.engine.worker import REPLAY_S
from hibalis.cli.running import allow_many_files, spare_the_collector
from hibalis.core.wire import encode_frame
from hibalis.server.live.tiles import STALE_S
from tests.support.campus import Class, Member, make_class
from tests.support.released import LATEST, Released
from tests.support.system import System
from tests.support.waiting import until

from .chairs import RATE_HZ, frame_at, prepared
from .load import Load
from .measuring import machine, row
from .sizing import Needs, print_sizing
from .stack_meter import PARTS, cpu_seconds, memory_mb

SIZES = ("30:120", "500:120", "1000", "1250:300", "1500:300", "2000:300", "2500")
_MOST_FOR_THE_RELEASE = 1000
_MOST_FOR_A_KILL = 500
_STORED = "SELECT (SELECT sum(sample_count) FROM raw_blocks), (SELECT count(*) FROM readings)"
_BYTES = """SELECT sum(pg_total_relation_size(oid))::float8 FROM pg_class
    WHERE relkind = 'r' AND relname ~ :names AND relnamespace = 'public'::regnamespace"""


class Outcome(NamedTuple):
    is_held: bool
    needs: Needs
    note: str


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


async def after_a_kill(system: System, load: Load) -> str:
    """The slowest part to come back is analysis, which must first replay what it had seen."""
    await asyncio.sleep(2)
    await asyncio.to_thread(system.kill, "analysis")
    began = time.time()

    def oldest_shown() -> float:
        return min(chair.sent_at[chair.shown - 1] for chair in load.chairs.values())

    while oldest_shown() < max(began, time.time() - STALE_S):  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    return f" After kill -9 of analysis, every tile was live again in {time.time() - began:.1f} s."


async def hold(code: str, lecture: Class, seconds: int) -> Outcome:
    system, load, chairs = lecture.system, Load(lecture), len(lecture.members)
    assert isinstance(system, System)
    async with load.running():
        began, before = time.time(), cpu_seconds(system)
        echoes = await echo_delays(seconds)
        spent, took_s = cpu_seconds(system) - before, time.time() - began
        memory = await asyncio.to_thread(memory_mb, system)
        bus_bytes = await asyncio.to_thread(_bus_bytes, system)
        tries_a_kill = seconds > REPLAY_S and chairs <= _MOST_FOR_A_KILL
        recovery = await after_a_kill(system, load) if tries_a_kill else ""
    sent = sum(chair.acknowledged for chair in load.chairs.values())
    is_whole = False
    with contextlib.suppress(AssertionError):
        is_whole = until(lambda: system.sql(_STORED)[0] == (sent * RATE_HZ, sent), within_s=180)

    # The last second's frames may be held up by the kill, or by the measuring of memory.
    delays = [delay for sent_at, delay in sorted(load.delays) if began <= sent_at < began + took_s - 1]
    tenths = [np.median(tenth) for tenth in np.array_split(delays, 10)]
    (p50, p99), growth_s = np.percentile(delays, [50, 99]), tenths[-1] - tenths[1]
    is_held = is_whole and not load.refusals and p99 < 1 and growth_s < 0.1
    cores = (spent.total() - spent["load"]) / took_s
    needs = Needs(chairs, cores, sum(memory.values()), bus_bytes / 1e6, *_stored_mb(system, sent))
    row(
        code,
        chairs,
        seconds,
        "yes" if is_held else "no",
        f"{p50:.2f}",
        f"{p99:.3f}",
        f"{growth_s:+.2f}",
        f"{np.percentile(echoes, 99):.3f}",
        *(f"{100 * spent[part] / took_s:.1f}" for part in (*PARTS, "load")),
        f"{1000 * cores / chairs:.2f}",
        f"{needs.memory_mb:.0f}",
        "all" if is_whole else "NOT ALL",
    )
    note = (
        f"{code}, {chairs} chairs: a student-hour stores {needs.signal_mb:.1f} MB of signal and "
        f"{needs.readings_mb:.2f} MB of readings. Refused: {dict(load.refusals) or 'none'}.{recovery}"
    )
    return Outcome(is_held, needs, note)


def _bus_bytes(system: System) -> float:
    metrics = httpx.get(f"{system.url}/metrics", trust_env=False).text
    return float(metrics.partition("\nhibalis_bus_bytes ")[2].split()[0])


def _stored_mb(system: System, student_seconds: int) -> list[float]:
    """Of signal and of readings, for a student-hour, with their indexes."""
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


def measure(chairs: int, seconds: int, *, of_the_release: bool) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        data_dir, variables = Path(folder) / "data", {"HIBALIS_MAX_DEVICES": 10_000}
        if not of_the_release:
            with System(data_dir, env=variables) as system:
                return uvloop.run(hold("today", make_class(system, chairs), seconds))
        released = Released(Path(folder) / "released", LATEST)
        with System(data_dir, env=variables | released.variables) as system:
            return uvloop.run(hold(LATEST, class_in(system, chairs, released), seconds))


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    allow_many_files()
    prepared()
    spare_the_collector()
    heads = ("code", "chairs", "seconds", "held", "median s", "p99 s", "growth s", "echo p99 s")
    row(*heads, *(f"{part} %" for part in (*PARTS, "load")), "stack ms", "MB", "stored", is_header=True)
    asked = [argument for argument in sys.argv[1:] if argument != "--alone"]
    notes, held = [], []
    for size in asked or SIZES:
        chairs, seconds = map(int, f"{size}:60".split(":")[:2])
        today = measure(chairs, seconds, of_the_release=False)
        notes.append(today.note)
        if chairs <= _MOST_FOR_THE_RELEASE and "--alone" not in sys.argv:
            release = measure(chairs, seconds, of_the_release=True)
            share = today.needs.cores / release.needs.cores
            notes += [
                release.note,
                f"At {chairs} chairs, today's stack takes {share:.2f} of the release's CPU.",
            ]
        if today.is_held:
            held.append(today.needs)
        elif not asked:
            break
    print("", *notes, "", sep="\n")
    if len({needs.chairs for needs in held}) > 1:
        print_sizing(held)


if __name__ == "__main__":
    main()
