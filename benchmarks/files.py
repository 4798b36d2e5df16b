"""How fast `hibalis analyze` gets through a chair recording: python -m benchmarks.files [short]

A short file is mostly start-up, and is timed beside the release. `short` leaves out the long files.
"""

import compileall
import shutil
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from benchmarks.measuring import HIBALIS, cost_of, machine, row
from hibalis.core.signals import Signals
from hibalis.ingest.simulator.student import SimulatedStudent
from tests.support.released import LATEST, ROOT, Released

_TURNS = 5
_PEER = """import sys, mne, neurokit2 as nk, yasa
raw = mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error")
_, windows = yasa.sliding_window(raw.get_data(["Fp1", "Fp2", "O1"]), 200, window=10, step=1)
from scipy.signal import welch
for first in range(0, len(windows), 600):
    hz, density = welch(windows[first : first + 600], 200, nperseg=200)
    yasa.bandpower_from_psd_ndarray(density, hz)
for name, clean, peaks in (("ECG", nk.ecg_clean, nk.ecg_peaks), ("Pulse wave", nk.ppg_clean, nk.ppg_peaks),
                           ("Breathing", nk.rsp_clean, nk.rsp_peaks)):
    peaks(clean(raw.get_data(name)[0], sampling_rate=200), sampling_rate=200)"""


def write(signals: Signals, path: Path) -> None:
    rows = [signals.samples(channel.name) for channel in signals.channels]
    if path.suffix == ".edf":
        pairs = zip(signals.channels, rows, strict=True)
        edfio.Edf(
            [edfio.EdfSignal(r.astype(float), 200, label=c.name, physical_dimension=c.unit) for c, r in pairs]
        ).write(path)
    else:
        header = ",".join(["time", *(channel.name for channel in signals.channels)])
        np.savetxt(
            path, np.column_stack([signals.times_s("Fp1"), *rows]), "%.3f", ",", header=header, comments=""
        )


def time_short_files(signals: Signals, folder: Path) -> None:
    """The two take turns, so that a busy machine slows both. Each figure is a median."""
    versions = (Released(folder / "release", LATEST).variables["PYTHONPATH"], _copy_of_today(folder))
    row("2 minutes of", "Hibalis's bytecode", "release, s", "today, s", "ratio", is_header=True)
    for bytecode in ("not cached", "cached"):
        if bytecode == "cached":
            compileall.compile_dir(folder, quiet=2)
        for name in ("edf", "csv"):
            write(signals, path := folder / f"short.{name}")
            turns = [[_analysis_s(path, version) for version in versions] for _ in range(_TURNS)]
            release_s, today_s = np.median(turns, axis=0)
            row(name.upper(), bytecode, f"{release_s:.2f}", f"{today_s:.2f}", f"{today_s / release_s:.2f}")
    print()


def _copy_of_today(folder: Path) -> str:
    """Without the bytecode that the checkout may hold."""
    left_out = shutil.ignore_patterns("__pycache__", ".*", "tests")
    return str(shutil.copytree(ROOT, folder / "today" / "hibalis", ignore=left_out).parent)


def _analysis_s(file: Path, python_path: str) -> float:
    variables = (f"PYTHONPATH={python_path}", "PYTHONDONTWRITEBYTECODE=1")
    return cost_of("env", *variables, *HIBALIS, "analyze", file).seconds


def main() -> None:
    print(
        f"A simulated chair (8 channels, 200 Hz), every default detector, start-up included; {machine()}.\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        time_short_files(SimulatedStudent("chair", "drifts", seed=0).record(120), Path(folder))
    if sys.argv[1:] == ["short"]:
        return
    chair = SimulatedStudent("chair", "drifts", seed=0).record(180 * 60)
    row("command", "minutes", "seconds taken", "times real time", "peak MB", is_header=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, minutes in (("edf", 45), ("edf", 90), ("edf", 180), ("csv", 90)):
            write(chair.between(0, 60 * minutes), path := Path(folder) / f"{minutes}.{name}")
            seconds, peak_mb = cost_of(*HIBALIS, "analyze", path)
            row(
                f"`hibalis analyze`, {name.upper()}",
                minutes,
                f"{seconds:.1f}",
                f"{60 * minutes / seconds:.0f}",
                f"{peak_mb:.0f}",
            )
        seconds, peak_mb = cost_of(sys.executable, "-c", _PEER, Path(folder) / "90.edf")
        row(
            "MNE, YASA band powers and NeuroKit2 peaks, EDF",
            90,
            f"{seconds:.1f}",
            f"{5400 / seconds:.0f}",
            f"{peak_mb:.0f}",
        )


if __name__ == "__main__":
    main()
