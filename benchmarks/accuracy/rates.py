"""Heart and breathing rate on MARSH: every 5 s, against the annotated mean of the last 30 s."""

from pathlib import Path

import numpy as np

from hibalis.analysis.engine.offline import analyse
from hibalis.core import beat_intervals
from hibalis.core.arrays import Array
from hibalis.core.readings import Reading
from hibalis.core.signals import Signals
from hibalis.ingest.files import read_file

WINDOW_S = 30
BIN_S = 5
TOLERANCE_PER_MINUTE = {"ecg": 3, "ppg": 3, "resp": 2}


def mean_rates(events_s: Array, ends_s: Array) -> Array:
    """Per minute: 60 over the mean interval between the events in the window that ends at each of `ends_s`."""
    windows = (events_s[(events_s > end_s - WINDOW_S) & (events_s <= end_s)] for end_s in ends_s)
    return np.array([60 / np.diff(inside).mean() if len(inside) > 1 else np.nan for inside in windows])


def _rate_in(reading: Reading, kind: str) -> float | None:
    return reading.breathing_rate if kind == "resp" else reading.heart_rate


def _our_rates(sensor: Signals, ends_s: Array) -> Array:
    rates = {reading.time_s: _rate_in(reading, sensor.channels[0].kind) for reading in analyse(sensor)}
    return np.array([rates.get(end_s) for end_s in ends_s], float)


def _peer_rates(sensor: Signals, ends_s: Array) -> Array:
    """NeuroKit2 with its defaults. It sees the whole recording at once."""
    import neurokit2

    (channel,) = sensor.channels
    clean, find_peaks, key = {
        "ecg": (neurokit2.ecg_clean, neurokit2.ecg_peaks, "ECG_R_Peaks"),
        "ppg": (neurokit2.ppg_clean, neurokit2.ppg_peaks, "PPG_Peaks"),
        "resp": (neurokit2.rsp_clean, neurokit2.rsp_peaks, "RSP_Peaks"),
    }[channel.kind]
    rate_hz = round(channel.rate_hz)
    cleaned = clean(sensor.samples(channel.name).astype(float), sampling_rate=rate_hz)
    _, found = find_peaks(cleaned, sampling_rate=rate_hz)
    return mean_rates(np.asarray(found[key]) / rate_hz, ends_s)


def hit_rates(recordings: Path, *, peer: bool = False) -> dict[str, dict[str, Array]]:
    """By kind of sensor and by person: whether each window's rate is within tolerance. No rate is a miss."""
    hits: dict[str, dict[str, Array]] = {kind: {} for kind in TOLERANCE_PER_MINUTE}
    for path in sorted((recordings / "marsh").glob("*.edf")):
        signals = read_file(path)
        ends_s = np.arange(WINDOW_S, int(signals.duration_s) + 1, BIN_S)
        for channel in signals.channels:
            events = "breaths" if channel.kind == "resp" else "beats"
            truth = mean_rates(np.loadtxt(path.with_name(f"{path.stem}_{events}.csv"), skiprows=1), ends_s)
            rates = (_peer_rates if peer else _our_rates)(signals.pick([channel.name]), ends_s)
            hits[channel.kind][path.stem] = np.abs(rates - truth) <= TOLERANCE_PER_MINUTE[channel.kind]
    return hits


def interval_hit_rates(recordings: Path) -> dict[str, Array]:
    """By person, from the annotated beats alone, as a strap would send them: whether each rate is within 2."""
    hits = {}
    for path in sorted((recordings / "marsh").glob("*_beats.csv")):
        beats_s = np.loadtxt(path, skiprows=1)
        strap = Signals(
            (beat_intervals.CHANNEL,), beat_intervals.runs_of_beats(beats_s[1:], 1000 * np.diff(beats_s))
        )
        ends_s = np.arange(WINDOW_S, int(beats_s[-1]), BIN_S)
        hits[path.stem] = np.abs(_our_rates(strap, ends_s) - mean_rates(beats_s, ends_s)) <= 2
    return hits
