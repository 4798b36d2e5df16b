"""The formats that MNE reads, and BIDS data sets, which mne-bids reads."""

import contextlib
import csv
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from ...core.errors import HibalisError
from ...core.formats.mne_raw import from_extra, from_mne
from ...core.signals import Signals
from .limits import check_channel_count
from .options import ReadOptions

# MNE recognises files by their extension. These are listed so that we can tell, without MNE, that it would
# help.
_FORMATS = {".vhdr": "brainvision", ".ahdr": "brainvision", ".set": "eeglab", ".fif.gz": "fif"} | {
    f".{ending}": ending
    for ending in "fif gdf cnt mff mefd nxe snirf sqd con ds dap rs3 cdt cdt.dpa cef nedf ns3 lay eeg".split()
}
_COMMON_ENDINGS = (".dat", ".data", ".bin", ".asc", ".mat", ".hdr")
"""MNE reads some files with these extensions, but most such files are something else."""
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_BIDS_ENDINGS = [".edf", ".bdf", ".vhdr", ".set", ".fif", ".ds", ".con", ".sqd", ".mefd"]


class BidsRecording(NamedTuple):
    path: Path
    subject: str
    occasion: str
    """The BIDS entities after the subject, such as "ses-1 task-rest"."""


def recognises(path: Path) -> bool:
    return bool(_format_of(_header_of(path))) or path.suffix.lower() in _COMMON_ENDINGS


def read(path: Path, options: ReadOptions, *, refusal: HibalisError) -> Signals:
    """Read a file with MNE. `refusal` is the error with which our own readers rejected it."""
    header = _header_of(path)
    try:
        with _reading():
            raw = from_extra("mne").io.read_raw(header, verbose="error")
            return _signals(raw, options, _format_of(header) or "mne")
    except HibalisError as error:
        if _format_of(header):
            raise
        raise HibalisError(f"{refusal}. If it is in one of MNE's formats: {error}") from None


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def bids_recordings(root: Path) -> list[BidsRecording]:
    with _reading():
        mne_bids = from_extra("mne_bids")
        found = mne_bids.find_matching_paths(
            root, suffixes=["eeg", "ieeg", "meg"], extensions=_BIDS_ENDINGS, ignore_nosub=True
        )
        # Some recordings are folders, which that search passes over.
        folders = {path for ending in ("_ieeg.mefd", "_meg.ds") for path in root.glob(f"sub-*/**/*{ending}")}
        for folder in folders - {own.fpath for own in found}:
            found.append(mne_bids.get_bids_path_from_fname(folder, check=False))
    recordings = []
    for own in found:
        if own.split is None or int(own.split) == 1:  # MNE reads the later splits with the first.
            occasion = " ".join(own.basename.split("_")[1:-1])
            recordings.append(BidsRecording(own.fpath, own.subject, occasion))
    if not recordings:
        raise HibalisError(f"{root} is a BIDS data set, but it has no EEG, iEEG or MEG recording")
    return sorted(recordings)


def read_in_bids(path: Path, options: ReadOptions) -> Signals:
    """Read a BIDS recording, with the channel types and events from its sidecar files."""
    with _reading():
        mne_bids = from_extra("mne_bids")
        bids_path = mne_bids.get_bids_path_from_fname(path, check=False)
        signals = _signals(mne_bids.read_raw_bids(bids_path, verbose="error"), options, "bids")
        pulses = _pulse_channels(bids_path.find_matching_sidecar("channels", ".tsv", on_error="ignore"))
    channels = (msgspec.structs.replace(c, kind="ppg") if c.name in pulses else c for c in signals.channels)
    return replace(signals, channels=tuple(channels))


def _pulse_channels(sidecar: Path | None) -> set[str]:
    """Returns the good channels that BIDS lists as PPG, for which MNE has no type."""
    if sidecar is None:
        return set()
    rows = csv.DictReader(Path(sidecar).read_text("utf-8-sig", "replace").splitlines(), delimiter="\t")
    return {row["name"] for row in rows if row["type"].upper() == "PPG" and row.get("status") != "bad"}


def _signals(raw: Any, options: ReadOptions, format: str) -> Signals:
    if options.rate_hz not in (None, raw.info["sfreq"]) or options.stream is not None:
        raise HibalisError("--rate and --stream don't apply to a file that MNE reads")
    check_channel_count(len(raw.ch_names))
    return replace(from_mne(raw), format=format)


def _format_of(path: Path) -> str:
    return next((name for ending, name in _FORMATS.items() if path.name.lower().endswith(ending)), "")


def _header_of(path: Path) -> Path:
    """Return the file that MNE must open, for a recording that is stored in several files."""
    ending = _HEADERS.get(path.suffix.lower())
    if ending and path.with_suffix(ending).is_file():
        return path.with_suffix(ending)
    return path


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    """Silence MNE's warnings, and turn its exceptions into HibalisError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except HibalisError:
        raise
    except Exception as error:  # A damaged file can make MNE raise any exception.
        cause = " ".join(str(error).split())[:300]
        raise HibalisError(f"MNE cannot read it ({type(error).__name__}: {cause})") from None
