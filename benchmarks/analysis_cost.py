"""CPU for one second of one chair, beside BrainFlow and NeuroKit2: python -m benchmarks.analysis_cost

Ours: every default detector on 8 channels at 200 Hz, from decoding the frame to the encoded result, over the second
and third minutes. Frames are gathered into batches, so each size of class is run at the batch that it then has.
Peers, once a second for a student: BrainFlow's band powers (10 s of 3 EEG channels) and its mindfulness metric;
NeuroKit2's pulse peaks (10 s) and breathing peaks (30 s), each after its own cleaning. They are timed twice: with the
usual `ppg_peaks` and `rsp_peaks`, and lean, with the `findpeaks` functions inside those. All take turns, second by
second, so that a change in the machine's speed reaches each.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import math
import time
import warnings

import msgspec
import neurokit2
import numpy as np
from brainflow.data_filter import DataFilter
from brainflow.ml_model import BrainFlowClassifiers, BrainFlowMetrics, BrainFlowModelParams, MLModel

from hibalis.analysis.engine.pipeline import Pipeline
from hibalis.core.bus.batching import gather_s
from hibalis.core.collector import spare_the_collector
from hibalis.core.readings import Setup
from hibalis.core.wire import decode_frame, encode_frame

from .chairs import CHANNELS, RATE_HZ, frame_at, prepared
from .measuring import machine, row

WARM_S, TIMED_S = 60, 120


def ours(pipeline: Pipeline, students: int, batch: int, second: int) -> float:
    frames = [encode_frame(0, frame_at(student, second)) for student in range(students)]
    began, outputs = time.process_time(), []
    for first in range(0, students, batch):
        for student in range(first, min(first + batch, students)):
            pipeline.push(student, decode_frame(frames[student])[1])
        outputs += pipeline.score().values()
    pipeline.complete()
    for output in outputs:
        msgspec.msgpack.encode((output.readings, output.packed_details))
    return (time.process_time() - began) / students


def peers(model: MLModel, second: int, *, lean: bool) -> float:
    pulses, breaths = (getattr(neurokit2, f"{kind}_{'find' * lean}peaks") for kind in ("ppg", "rsp"))
    windows = [signal[:, (second - 30) * RATE_HZ : second * RATE_HZ].astype(float) for signal in prepared()]
    began = time.process_time()
    for window in windows:
        eeg = np.ascontiguousarray(window[:3, -10 * RATE_HZ :])
        model.predict(DataFilter.get_avg_band_powers(eeg, [0, 1, 2], RATE_HZ, True)[0])
        pulses(neurokit2.ppg_clean(window[7, -10 * RATE_HZ :], RATE_HZ), RATE_HZ)
        breaths(neurokit2.rsp_clean(window[6], RATE_HZ), RATE_HZ)
    return (time.process_time() - began) / len(windows)


def compare(model: MLModel, students: int, batch: int) -> None:
    pipeline = Pipeline(contain_failures=True)
    for student in range(students):
        pipeline.open(student, CHANNELS, Setup())
    for second in range(WARM_S):
        ours(pipeline, students, students, second)
    costs = [
        (ours(pipeline, students, batch, s), peers(model, s, lean=False), peers(model, s, lean=True))
        for s in range(WARM_S, WARM_S + TIMED_S)
    ]
    own_ms, *theirs_ms = 1000 * np.mean(costs, axis=0)
    row(students, batch, f"{own_ms:.3f}", *(f"{ms:.2f} ({ms / own_ms:.1f} times)" for ms in theirs_ms))


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    warnings.simplefilter("ignore")
    model = MLModel(
        BrainFlowModelParams(BrainFlowMetrics.MINDFULNESS, BrainFlowClassifiers.DEFAULT_CLASSIFIER)
    )
    model.prepare()
    spare_the_collector()
    row("chairs", "in a batch", "Hibalis, ms", "peers, ms", "lean peers, ms", is_header=True)
    for students in (30, 100, 300, 500):
        compare(model, students, math.ceil(students * gather_s(students)))


if __name__ == "__main__":
    main()
