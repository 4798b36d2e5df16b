"""Exporting a 90-minute session of chairs: python -m benchmarks.exports [STUDENTS...]

Raw signal, readings and markers, from the start of `hibalis export` to its end. The peer is the script that one would
write without it: pandas reads each student's blocks and readings from the same database, and writes Parquet.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from tests.support.system import System

from .measuring import HIBALIS, cost_of, machine, row
from .stored_lecture import stored_lecture

_PEER = """import sys, pathlib, numpy, pandas
from hibalis.core.detail_packing import DetailLayout
from hibalis.store.database import Database
from hibalis.store.raw import decode_samples
engine, out = Database(sys.argv[1]).engine, pathlib.Path(sys.argv[2])
out.mkdir()
layout = DetailLayout.parse(pandas.read_sql("SELECT text FROM detail_layouts", engine).text[0])
for id in pandas.read_sql("SELECT id FROM recordings", engine).id:
    blocks = pandas.read_sql(f"SELECT * FROM raw_blocks WHERE recording_id = {id} ORDER BY position", engine)
    samples = numpy.hstack(list(map(decode_samples, blocks.samples, blocks.sample_count)))
    pandas.DataFrame(samples.T).rename(columns=str).to_parquet(out / f"{id}.parquet")
    readings = pandas.read_sql(f"SELECT * FROM readings WHERE recording_id = {id}", engine)
    details = pandas.DataFrame(map(layout.unpack, readings.pop("packed_details")))
    readings.drop(columns=["faults", "details"]).join(details).to_parquet(out / f"{id}-readings.parquet")"""


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    row("students", "export", "seconds", "peak MB", "MB written", is_header=True)
    for students in map(int, sys.argv[1:] or (30, 300)):
        with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data") as system:
            stored_lecture(system, students, ("raw_blocks", "readings"))
            out = Path(folder) / "out"
            export = (*HIBALIS, "export", "latest", "--data-dir", system.data_dir, "--out", out, "--format")
            commands = {"Parquet": (*export, "parquet"), "BIDS": (*export, "bids")}
            if students <= 30:
                commands["pandas, Parquet"] = (
                    sys.executable,
                    "-c",
                    _PEER,
                    system.addresses["database_url"],
                    out,
                )
            for title, command in commands.items():
                seconds, peak_mb = cost_of(*command)
                written = sum(file.stat().st_size for file in out.rglob("*"))
                row(students, title, f"{seconds:.1f}", f"{peak_mb:.0f}", f"{written / 1e6:.0f}")
                shutil.rmtree(out)


if __name__ == "__main__":
    main()
