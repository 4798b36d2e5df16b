"""Coverage-guided fuzzing of the parsers: python -m benchmarks.fuzz wire|files|lists|devices [SECONDS]

It needs `pip install atheris`. Any exception but HibalisError is a fault: each kind is printed once, and its input is
kept in the temporary folder that is named. The exit status is 1 if there was any.
"""

import contextlib
import os
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

import atheris
import msgspec

with atheris.instrument_imports(include=["hibalis"], exclude=["hibalis.analysis"]):
    from hibalis.core import wire
    from hibalis.core.channels import group_members, group_rates
    from hibalis.core.errors import HibalisError
    from hibalis.ingest.drivers import thinkgear
    from hibalis.ingest.drivers.serial_lines import numbers_in
    from hibalis.ingest.files import read_file
    from hibalis.ingest.room import read_room
    from hibalis.research.studies.common.manifest import read_manifest
    from hibalis.server.class_lists import read_roster

from hibalis.analysis.engine.pipeline import Pipeline
from hibalis.core.readings import Setup

from .chairs import CHANNELS
from .datasets import RECORDINGS

FOLDER = Path(tempfile.mkdtemp(prefix="hibalis-fuzz-"))
INPUT = FOLDER / "input"
SEED_BYTES = 12_000
_APART = b"\xff\xfe\xfd"


def on_the_wire(data: bytes) -> None:
    """A hello, then frames, all the way through analysis."""
    first, *frames = data.split(_APART)
    channels = wire.decode_hello(first.decode(errors="replace")).channels
    widths, rates = {g: len(members) for g, members in group_members(channels).items()}, group_rates(channels)
    pipeline = Pipeline()
    pipeline.open(0, channels, Setup())
    for message in frames:
        with contextlib.suppress(HibalisError):
            wire.decode_status(message.decode(errors="replace"))
        frame = wire.decode_frame(message, widths)[1]
        if frame.samples.shape[1] <= max(1, wire.MAX_FRAME_S * rates[frame.group]):
            pipeline.push(0, frame)
    pipeline.step()


def as_a_file(data: bytes) -> None:
    INPUT.write_bytes(data)
    read_file(INPUT)


def as_a_list(data: bytes) -> None:
    INPUT.write_bytes(data)
    for read in (
        lambda: read_roster(data),
        lambda: read_manifest(INPUT, read_file),
        lambda: read_room(INPUT),
    ):
        with contextlib.suppress(HibalisError):
            read()


def from_a_device(data: bytes) -> None:
    parser, losses = thinkgear.Parser(), thinkgear.LossCounter()
    for piece in data.split(_APART):
        numbers_in(piece)
        for packet in parser.feed(piece):
            losses.lost_before(packet)


def _seeds() -> dict[Callable[[bytes], None], list[bytes]]:
    hello = msgspec.json.encode(wire.Hello(1, "token", "a-stream-id", (CHANNELS[0], CHANNELS[5])))
    frames = (wire._HEADER.pack(n, 0, 100, 100 * n, 0) + bytes(range(200)) * 4 for n in range(3))
    files = [path.read_bytes()[:SEED_BYTES] for path in RECORDINGS.glob("formats/*/*")]
    return {
        on_the_wire: [_APART.join([hello, *frames])],
        as_a_file: [*files, b"time;Fp1\n" + b"".join(b"%d,5;%d\n" % (n, n * n % 7) for n in range(60))],
        as_a_list: [
            b"Class list\nStudent number;Family name;Given name;Email\n007;Bond;Jo;jo@example.org\n",
            b"file,person,activity,start_s,end_s,rating\ninput,a,rest,0,10,3\n",
            b'[[sensor]]\nname = "a"\ntoken = "t"\ndriver = "serial"\nchannels = [{input = 1, name = "A"}]\n',
        ],
        from_a_device: [*(seed for seed in files if b"\xaa\xaa\x04\x80" in seed), b"1, 2.5;3e4\r\n"],
    }


def main() -> None:
    targets = {"wire": on_the_wire, "files": as_a_file, "lists": as_a_list, "devices": from_a_device}
    target, ends_at = targets[sys.argv[1]], time.monotonic() + float([*sys.argv, 60][2])
    (corpus := FOLDER / "corpus").mkdir()
    for number, seed in enumerate(_seeds()[target]):
        (corpus / str(number)).write_bytes(seed)
    faults, tries = set(), 0

    def attempt(data: bytes) -> None:
        nonlocal tries
        tries += 1
        try:
            with contextlib.suppress(HibalisError), warnings.catch_warnings(action="error"):
                target(data)
        except Exception as error:
            if (kind := (type(error), *traceback.extract_tb(error.__traceback__)[-1][:2])) not in faults:
                faults.add(kind)
                (kept := FOLDER / f"fault-{len(faults)}").write_bytes(data)
                print(kept, traceback.format_exc(-4), sep="\n", flush=True)
        if time.monotonic() > ends_at:
            print(f"{sys.argv[1]}: {tries} inputs, {len(faults)} kinds of fault", flush=True)
            os._exit(bool(faults))  # libFuzzer never returns.

    options = (f"-max_len={SEED_BYTES}", "-timeout=20", "-verbosity=0", f"-artifact_prefix={FOLDER}/")
    atheris.Setup([sys.argv[0], str(corpus), *options], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
