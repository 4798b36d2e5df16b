"""A hall on this machine, from 30 chairs up to where it breaks: python -m benchmarks.hall [CHAIRS[:SECONDS]...]

For each size: a fresh `hibalis serve`, chairs of 8 channels at 200 Hz that replay prepared frames over real
websockets, and a lecturer's dashboard socket. The load generator shares the machine. Delay runs from a frame
leaving its chair to its reading reaching the dashboard socket, once all have connected. A size is held if nothing is
refused, p99 is under 1 s, the median delay of the last tenth is within 0.1 s of that of the second tenth, and Postgres
ends with every sample and a reading for every second. CPU is in percent of one core; memory is the stack's summed
proportional set size at the end. The peer is a bare websocket echo of one such frame a second, in the same run.
"""

import asyncio
import contextlib
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import uvloop
from websockets.asyncio.client import connect
from websockets.asyncio.server import ServerConnection, serve

from hibalis.analysis.engine.worker import REPLAY_S
from hibalis.cli.running import allow_many_files
from hibalis.core.wire import encode_frame
from hibalis.server.live.tiles import STALE_S
from tests.support.campus import make_class
from tests.support.system import System
from tests.support.waiting import until

from .chairs import RATE_HZ, frame_at, prepared
from .load import Load
from .measuring import machine, row
from .stack_meter import PARTS, cpu_seconds, memory_mb

SIZES = ("30:120", "100", "300", "500:300", "750", "1000", "1250", "1500", "2000", "2500", "3000")
_STORED = "SELECT (SELECT sum(sample_count) FROM raw_blocks), (SELECT count(*) FROM readings)"
_SIZES = (
    "SELECT pg_total_relation_size(name::text) FROM unnest(ARRAY['raw_blocks', 'readings', 'summaries']) name"
)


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


async def hold(system: System, chairs: int, seconds: int) -> tuple[bool, str]:
    load = Load(make_class(system, chairs))
    async with load.running():
        began, before = time.time(), cpu_seconds(system)
        echoes = await echo_delays(seconds)
        after, took_s = cpu_seconds(system), time.time() - began
        memory = await asyncio.to_thread(memory_mb, system)
        recovery = await after_a_kill(system, load) if seconds > REPLAY_S else ""
    sent = sum(chair.acknowledged for chair in load.chairs.values())
    is_whole = False
    with contextlib.suppress(AssertionError):
        is_whole = until(lambda: system.sql(_STORED)[0] == (sent * RATE_HZ, sent), within_s=180)
    delays = np.array([delay for sent_at, delay in sorted(load.delays) if began <= sent_at < began + took_s])
    tenths = [np.median(tenth) for tenth in np.array_split(delays, 10)]
    cpu = {part: 100 * (after[part] - before[part]) / took_s for part in (*PARTS, "load")}
    p50, p99 = np.percentile(delays, [50, 99])
    is_held = is_whole and not load.refusals and p99 < 1 and tenths[-1] - tenths[1] < 0.1
    row(
        chairs,
        seconds,
        "yes" if is_held else "no",
        f"{p50:.2f}",
        f"{p99:.2f}",
        f"{tenths[-1] - tenths[1]:+.2f}",
        f"{np.percentile(echoes, 99):.3f}",
        *(f"{share:.0f}" for share in cpu.values()),
        f"{sum(memory.values()):.0f}",
        "all" if is_whole else "NOT ALL",
    )
    raw, readings, summaries = (size / sent * 3600 / 1e6 for (size,) in system.sql(_SIZES))
    return is_held, (
        f"At {chairs} chairs the busiest part is {max(PARTS, key=cpu.__getitem__)}, and all together take "
        f"{sum(cpu.values()):.0f}% of a core. With its traffic, analysis takes {10 * cpu['analysis'] / chairs:.3f} ms "
        f"per student-second. Stored per student-hour: {raw:.1f} MB of signal, and "
        f"{readings + summaries:.1f} MB of readings. Refused: {dict(load.refusals) or 'none'}.{recovery}"
    )


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    allow_many_files()
    prepared()
    heads = ("chairs", "seconds", "held", "median s", "p99 s", "growth s", "echo p99 s")
    row(*heads, *(f"{part} %" for part in (*PARTS, "load")), "MB", "stored", is_header=True)
    notes = []
    for size in sys.argv[1:] or SIZES:
        chairs, _, seconds = size.partition(":")
        with (
            tempfile.TemporaryDirectory() as folder,
            System(Path(folder) / "data", env={"HIBALIS_MAX_DEVICES": 10_000}) as system,
        ):
            is_held, note = uvloop.run(hold(system, int(chairs), int(seconds or 60)))
        notes.append(note)
        if not is_held and not sys.argv[1:]:
            break
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
