"""Memory to read one channel of a long EDF file: python -m benchmarks.edf_memory."""

import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from benchmarks.measuring import cost_of, machine, row

_CHANNELS, _RATE_HZ, _SECONDS = 64, 256, 8 * 3600
_READERS = {
    "Hibalis": "import sys, hibalis; hibalis.read(sys.argv[1], channels='EEG 7').samples('EEG 7')",
    "MNE": "import sys, mne; mne.io.read_raw_edf(sys.argv[1], verbose='error').get_data('EEG 7')",
}


def write(path: Path) -> None:
    """One record, and then a hole: what the samples are makes no difference to memory."""
    second = np.linspace(-50, 50, _RATE_HZ)
    signals = [
        edfio.EdfSignal(second, _RATE_HZ, label=f"EEG {n}", physical_dimension="uV") for n in range(_CHANNELS)
    ]
    edfio.Edf(signals).write(path)
    with path.open("r+b") as file:
        file.seek(236)
        file.write(f"{_SECONDS:<8}".encode())
        file.truncate(256 * (_CHANNELS + 1) + 2 * _CHANNELS * _RATE_HZ * _SECONDS)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "night.edf")
        print(f"One of 64 channels, 8 hours at 256 Hz, {path.stat().st_size / 1e6:.0f} MB; {machine()}.\n")
        with path.open("rb") as file:  # So that the first reader doesn't fill the cache for the second.
            while file.read(2**24):
                pass
        row("reader", "seconds taken", "peak MB", is_header=True)
        for name, program in _READERS.items():
            seconds, peak_mb = cost_of(sys.executable, "-c", program, path)
            row(name, f"{seconds:.1f}", f"{peak_mb:.0f}")


if __name__ == "__main__":
    main()
