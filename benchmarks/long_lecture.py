"""Memory over a sped-up 90-minute lecture: python -m benchmarks.long_lecture [CHAIRS] [SPEED]

`hibalis serve` takes 90 minutes of signal from each chair, with a dashboard open. Memory is the proportional set size
in MB. Postgres fills its fixed 32 MB of buffers as it goes, and is shown apart for that reason.
"""

import asyncio
import sys
import tempfile
from pathlib import Path

import uvloop

from hibalis.cli.running import allow_many_files
from tests.support.campus import make_class
from tests.support.system import System

from .chairs import prepared
from .load import Load
from .measuring import machine, row
from .stack_meter import memory_mb


async def lecture(system: System, chairs: int, speed: float) -> None:
    load = Load(make_class(system, chairs), speed=speed)
    row("minute", *memory_mb(system), "all", "bus on disk", is_header=True)
    async with load.running():
        for minute in range(10, 100, 10):
            while min(chair.acknowledged for chair in load.chairs.values()) < 60 * minute:
                assert not load.refusals, load.refusals
                await asyncio.sleep(0.2)
            used = await asyncio.to_thread(memory_mb, system)
            on_disk = await asyncio.to_thread(_megabytes_in, system.data_dir / "nats")
            row(minute, *(f"{mb:.0f}" for mb in (*used.values(), sum(used.values()), on_disk)))


def _megabytes_in(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.glob("*/*/streams/HIBALIS/msgs/*.blk")) / 1e6


def main() -> None:
    chairs, speed = map(int, [*sys.argv[1:], *("30", "16")[len(sys.argv) - 1 :]])
    print(f"{__doc__}\n{chairs} chairs at {speed} times real time; {machine()}\n")
    allow_many_files()
    prepared()
    with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data") as system:
        uvloop.run(lecture(system, chairs, speed))


if __name__ == "__main__":
    main()
