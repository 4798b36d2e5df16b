import numpy as np

from hibalis.analysis.engine.offline import analyse
from hibalis.core import beat_intervals
from hibalis.core.channels import Channel, grouped_by_rate, guess_kind
from hibalis.core.frames import Frame
from hibalis.core.readings import Setup
from hibalis.core.signals import Signals
from hibalis.ingest.simulator.student import SimulatedStudent


def simulated(duration_s, model="chair", script="concentrates", seed=1, **options):
    return SimulatedStudent(model, script, seed=seed, **options).record(duration_s)


def signals_of(rate_hz, **channels):
    """Kinds are guessed from the names: signals_of(200, Fp1=..., Resp=...)."""
    listed = grouped_by_rate([Channel(name, guess_kind(name), "uV", rate_hz) for name in channels])
    return Signals(listed, [Frame(0, 0, np.array(list(channels.values()), np.float32))])


def strap(intervals_ms):
    intervals_ms = np.array(intervals_ms, float)
    runs = beat_intervals.runs_of_beats(np.cumsum(intervals_ms) / 1000, intervals_ms)
    return Signals((beat_intervals.CHANNEL,), runs)


def changed(signals, change):
    """`change(samples, time_s)` returns new samples for signals that are one run."""
    (run,) = signals.runs
    time_s = np.arange(run.samples.shape[1]) / signals.channels[0].rate_hz
    return Signals(
        signals.channels, [Frame(0, 0, np.asarray(change(run.samples.astype(float), time_s), np.float32))]
    )


def readings_of(signals, **setup):
    return list(analyse(signals, Setup(**setup)))


def column(readings, name):
    """A field or a detail of each reading, with NaN for none."""
    values = [getattr(r, name) if hasattr(r, name) else r.details.get(name) for r in readings]
    return np.array(values, float)


def headline(reading):
    """What must agree between a stored row and a Reading."""
    scores = (
        reading.concentration,
        reading.somnolence,
        reading.quality,
        reading.heart_rate,
        reading.breathing_rate,
    )
    return (
        reading.time_s,
        reading.state,
        *(s if s is None else round(s, 1) for s in scores),
        reading.details,
    )
