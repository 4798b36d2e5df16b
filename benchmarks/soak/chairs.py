"""The soak's ingest worker. Samples name their device, run and position; a journal says when they were taken."""

import asyncio
import itertools
import json
import logging
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.ingest.driver import Finished
from hibalis.ingest.drivers.paced import PacedDriver
from hibalis.ingest.transport.spool import SpooledStream
from hibalis.ingest.worker import Crew, IngestWorker

RATE_HZ = 200
_true_time = time.time


def name_of(device_id: int, run: int) -> str:
    """Of a stream's journal, and of its first channel."""
    return f"{device_id}-{run}"


def _note(folder: Path, stream: str, **facts: float) -> None:
    with (folder / f"{stream}.journal").open("a") as journal:
        journal.write(json.dumps(facts) + "\n")


def read_journals(folder: Path) -> dict[tuple[int, int], dict[str, float]]:
    """By device and run: when it `began`, and how many samples were `spooled` and `acknowledged`."""
    journals = {}
    for path in folder.glob("*.journal"):
        device_id, run = map(int, path.stem.split("-"))
        facts = journals[device_id, run] = {"began": 0.0, "spooled": 0, "acknowledged": 0}
        for line in path.read_text().split("\n")[:-1]:
            for name, value in json.loads(line).items():
                facts[name] = max(facts[name], value)
    return journals


class _Chair(PacedDriver):
    def __init__(self, folder: Path, device_id: int, run: int) -> None:
        self._folder, self._device_id, self._run = folder, device_id, run
        self._stream = name_of(device_id, run)
        self._handed_out: int | None = None

    def source(self) -> tuple[tuple[Channel, ...], Iterator[Frame]]:
        tags = (Channel(name, "other", "", RATE_HZ) for name in (self._stream, "run", "position"))
        return (*tags, Channel("Fp1", "eeg", "uV", RATE_HZ)), map(self._second, itertools.count(0, RATE_HZ))

    def _second(self, position: int) -> Frame:
        eeg_uv = np.random.default_rng(position).normal(0, 10, RATE_HZ)
        rows = np.broadcast_arrays(self._device_id, self._run, position + np.arange(RATE_HZ), eeg_uv)
        return Frame(0, position, np.array(rows, np.float32))

    def read(self) -> list[Frame]:
        if self._handed_out is None:
            self._handed_out = 0
            _note(self._folder, self._stream, began=_true_time())
        _note(self._folder, self._stream, spooled=self._handed_out)
        if (self._folder / "over").exists():
            raise Finished
        frames = super().read()
        self._handed_out += RATE_HZ * len(frames)
        return frames


def _journal_acknowledgements(folder: Path) -> None:
    acknowledge = SpooledStream.acknowledge

    def noted(self: SpooledStream, sequence: int) -> None:
        _note(folder, self.info.channels[0].name, acknowledged=(sequence + 1) * RATE_HZ)
        acknowledge(self, sequence)

    SpooledStream.acknowledge = noted


async def _stream(folder: Path, server: str, run: int) -> None:
    tokens = json.loads((folder / "tokens.json").read_text())
    crew = Crew()
    workers = [
        IngestWorker(
            _Chair(folder, int(device_id), run),
            server=server,
            token=token,
            spools=folder / "spool",
            crew=crew,
        )
        for device_id, token in tokens.items()
    ]
    await asyncio.gather(*(worker.run(asyncio.Event()) for worker in workers))


def main() -> None:
    folder, server, run = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])
    logging.basicConfig(level=logging.INFO)
    time.time = lambda: _true_time() + float((folder / "clock").read_text())
    _journal_acknowledgements(folder)
    asyncio.run(_stream(folder, server, run))


if __name__ == "__main__":
    main()
