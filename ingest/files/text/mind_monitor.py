"""Reads Mind Monitor's CSV. Only the spacing of its rows shows whether it holds raw EEG or one snapshot a
second.
"""

import numpy as np

from ....core.arrays import Array
from ....core.channels import Kind
from ....core.errors import HibalisError
from ....core.signals import Signals
from ..stamps import measured_rate, snapped
from .sheet import Sheet
from .timing import Stamps, find_timing, stamps_of

_SITES = ("TP9", "AF7", "AF8", "TP10")
_BANDS = [f"{band}_{site}" for band in ("Delta", "Theta", "Alpha", "Beta", "Gamma") for site in _SITES]
_RAW = [f"RAW_{site}" for site in _SITES]
_AUX = ["AUX_RIGHT", "AUX_LEFT", "AUX_1", "AUX_2", "AUX_3", "AUX_4"]
_PPG = ["PPG_IR", "PPG_Red"]
_CONTACT = ["HeadBandOn", *(f"HSI_{site}" for site in _SITES)]
_BAD_CONTACT = 4
_FASTEST_SNAPSHOTS_HZ = 20


def recognises(sheet: Sheet) -> bool:
    return all(sheet.find(name) is not None for name in ("TimeStamp", *_RAW))


def read(sheet: Sheet) -> Signals:
    raw = _present(sheet, _RAW + _AUX + _PPG)
    elements = list(_present(sheet, ["Elements"]).values())
    columns = sheet.read(list(raw.values()), sheet.find("TimeStamp"), elements)
    is_sample = np.isfinite(columns.values[: len(_RAW)]).any(axis=0)
    if not is_sample.any():
        raise HibalisError("it holds no signal, only events")
    samples = columns.values[:, is_sample]
    stamps = stamps_of(sheet, columns)
    stamps = stamps and Stamps(stamps.seconds[is_sample], stamps.started_at)
    timing = find_timing(sheet, samples.shape[1], stamps, _nominal_rate_hz(stamps))
    latest_sample = np.maximum(np.cumsum(is_sample) - 1, 0)
    events = [(int(latest_sample[row]), text) for cells in columns.texts.values() for row, text in cells]
    channels: list[tuple[str, Kind, str]] = [(name, "eeg" if name in _RAW else "other", "uV") for name in raw]
    for row, name in enumerate(raw):
        if name in _PPG:  # The app repeats the latest value on every row.
            is_wave = timing.rate_hz > _FASTEST_SNAPSHOTS_HZ and (samples[row] > 0).any()
            channels[row] = (name, "ppg" if is_wave else "other", "counts")
    if timing.rate_hz > _FASTEST_SNAPSHOTS_HZ:
        return timing.signals("mind_monitor_raw", channels, samples, events)
    sheet.warnings.append(
        f"its RAW columns are snapshots at {timing.rate_hz:g} Hz; only its band powers can be scored"
    )
    bands = _bands(sheet)
    channels.extend((name, "band", "B") for name in bands)
    samples = np.vstack([samples, *(powers[is_sample] for powers in bands.values())])
    return timing.signals("mind_monitor_1hz", channels, samples, events)


def _present(sheet: Sheet, names: list[str]) -> dict[str, int]:
    return {name: column for name in names if (column := sheet.find(name)) is not None}


def _nominal_rate_hz(stamps: Stamps | None) -> float | None:
    measured_hz = measured_rate(stamps.seconds) if stamps else 0
    if measured_hz > _FASTEST_SNAPSHOTS_HZ:
        return 220 if abs(measured_hz - 220) < 6 else 256
    # The app's timer runs up to 2% slow.
    return snapped(measured_hz, tolerance=0.04) if measured_hz else None


def _bands(sheet: Sheet) -> dict[str, Array]:
    """Return the band powers, with NaN wherever the app had no estimate or the electrode had no contact."""
    present = _present(sheet, _BANDS + _CONTACT)
    values = dict(zip(present, sheet.read(list(present.values())).values, strict=True))
    bands = {name: values[name] for name in _BANDS if name in values}
    for name, powers in bands.items():
        contact = values.get(f"HSI_{name.partition('_')[2]}", 1)
        powers[(powers == 0) | (contact >= _BAD_CONTACT) | (values.get("HeadBandOn", 1) == 0)] = np.nan
    return bands
