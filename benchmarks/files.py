"""How fast `hibalis analyze` gets through a chair recording: python -m benchmarks.files

The peer is a script of MNE, YASA's band powers and NeuroKit2's peaks.
"""

import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from benchmarks.measuring import HIBALIS, cost_of, machine, row
from hibalis.core.signals import Signals
from hibalis.ingest.simulator.student import SimulatedStudent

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


def main() -> None:
    print(
        f"A simulated chair (8 channels, 200 Hz), every default detector, start-up included; {machine()}.\n"
    )
    chair = SimulatedStudent("chair", "drifts", seed=0).record(90 * 60)
    row("command", "minutes", "seconds taken", "times real time", "peak MB", is_header=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, minutes in (("edf", 2), ("edf", 90), ("csv", 90)):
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
