"""What a lab would use today, under the same protocols. Needs `pip install ".[benchmarks]"`."""

import warnings

import numpy as np

from benchmarks import datasets
from benchmarks.accuracy.ours import against_waking
from benchmarks.accuracy.statistics import ByPerson, labelled
from benchmarks.datasets import FIRST_SCORED_S, STAGE_S
from hibalis.core.arrays import Array
from hibalis.core.signals import Signals

_WINDOW_S = 10
_EPOCH_S = 30


def brainflow_mindfulness(channels: str) -> ByPerson:
    return _mindfulness({person.name: person.pieces for person in datasets.rest_and_task("eegmat", channels)})


def brainflow_on(dataset: str) -> ByPerson:
    pieces = {}
    for sitting in datasets.sittings_of(dataset):
        own = [(signals.between(0, 60), activity == "task") for activity, signals in sitting.activities]
        pieces.setdefault(sitting.person, []).extend(own)
    return _mindfulness(pieces)


def _mindfulness(pieces: dict[str, list[tuple[Signals, bool]]]) -> ByPerson:
    """OpenBCI's "concentration", on the last 10 s."""
    from brainflow import BrainFlowClassifiers, BrainFlowMetrics, BrainFlowModelParams, DataFilter, MLModel

    MLModel.disable_ml_logger()
    model = MLModel(
        BrainFlowModelParams(BrainFlowMetrics.MINDFULNESS, BrainFlowClassifiers.DEFAULT_CLASSIFIER)
    )
    model.prepare()

    def scores(piece: Signals) -> Array:
        eeg = np.array([piece.samples(c.name) for c in piece.channels if c.kind == "eeg"], float)
        rate = round(piece.channels[0].rate_hz)
        windows = (
            eeg[:, (end - _WINDOW_S) * rate : end * rate]
            for end in range(FIRST_SCORED_S, int(piece.duration_s) + 1)
        )
        bands = (
            DataFilter.get_avg_band_powers(w.copy(), list(range(len(eeg))), rate, True)[0] for w in windows
        )
        return np.array([model.predict(vector)[0] for vector in bands])

    try:
        return {
            person: np.vstack([labelled(is_task, scores(piece)) for piece, is_task in own])
            for person, own in pieces.items()
        }
    finally:
        model.release()


def yasa_sleep(asleep: tuple[str, ...]) -> ByPerson:
    """One less the chance of waking, per 30 s. It sees the whole recording, and wants over 80 Hz."""
    import mne
    import yasa

    found = {}
    for name, signals, stages in datasets.sleepers():
        (channel,) = datasets.central(signals).channels
        info = mne.create_info(["EEG"], channel.rate_hz, "eeg")
        raw = mne.io.RawArray(signals.samples(channel.name)[None] * 1e-6, info, verbose="error")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            chances = yasa.SleepStaging(raw.resample(100, verbose="error"), eeg_name="EEG").predict().proba
        found[name] = against_waking(
            stages, np.repeat(1 - chances["WAKE"].to_numpy(), _EPOCH_S // STAGE_S), asleep, None
        )
    return found
