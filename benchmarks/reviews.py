"""How often a review names a part when nothing changed, and how often it finds a real change.

python -m benchmarks.reviews [CLASSES]
"""

import sys
from itertools import pairwise

import numpy as np

from hibalis.analysis.engine.offline import analyse, calibrate
from hibalis.core.readings import Setup
from hibalis.ingest.simulator.classroom import casting
from hibalis.ingest.simulator.scripts import Script
from hibalis.ingest.simulator.student import SimulatedStudent
from hibalis.store.models.bins import BIN_S
from hibalis.store.review.timeline import ScoreSeries
from tests.support.score_classes import DRIFTS, named_parts, share_finding_the_change, share_naming_a_part
from tests.support.signals import simulated

POOL = 24
CLASS_SIZE = 12
PART_S, PARTS = 120, 4
SPANS = list(pairwise(range(0, PART_S * PARTS + 1, PART_S)))


def steps_of(number: int, script: Script) -> np.ndarray:
    """Concentration and drowsy share, (2, steps), of simulated signal through the pipeline."""
    model, _ = casting(number)
    baseline = calibrate(SimulatedStudent(model, "rests", seed=number).record(60))
    signals = simulated(PART_S * PARTS + 30, model, script, seed=number)
    readings = list(analyse(signals, Setup(baseline=baseline)))[-PART_S * PARTS :]
    seconds = np.array([(reading.concentration, reading.state == "drowsy") for reading in readings], float)
    return np.ma.masked_invalid(seconds.T.reshape(2, -1, BIN_S)).mean(axis=-1).filled(np.nan)


def verdicts_of(students: list[np.ndarray]) -> dict[tuple[float, float], str]:
    at = np.arange(BIN_S / 2, PART_S * PARTS, BIN_S)
    return named_parts(
        [ScoreSeries(number, True, at, *steps) for number, steps in enumerate(students)], SPANS
    )


def print_rates_on_signal(classes: int) -> None:
    scripts: tuple[Script, ...] = ("concentrates", "drifts", "concentrates")
    usual = [steps_of(number, scripts[number % len(scripts)]) for number in range(POOL)]
    changed = [steps.copy() for steps in usual]
    third_part = slice(2 * PART_S // BIN_S, 3 * PART_S // BIN_S)
    for number, steps in enumerate(changed):
        steps[:, third_part] = steps_of(number, "rests")[:, third_part]
    draws = [np.random.default_rng(seed).choice(POOL, CLASS_SIZE, replace=False) for seed in range(classes)]
    false = np.mean([bool(verdicts_of([usual[number] for number in draw])) for draw in draws])
    found = np.mean([verdicts_of([changed[n] for n in draw]).get(SPANS[2]) == "lost" for draw in draws])
    print(f"\nSignal through the pipeline, classes of {CLASS_SIZE} drawn from {POOL} students:")
    print(f"{false:.1%} name a part; {found:.0%} find the part that is taken from the same students at rest.")


def main(classes: int) -> None:
    seeds = range(1000, 1000 + classes)
    print(
        "| students | drift | names a part, with no change | finds a fall of 15 points |\n|---|---|---|---|"
    )
    for students in (8, 20):
        for drift in DRIFTS:
            false = share_naming_a_part(seeds, students=students, drift=drift)
            found = share_finding_the_change(seeds[::4], students=students, drift=drift, change=-15)
            print(f"| {students} | {drift} | {false:.1%} | {found:.0%} |", flush=True)
    print_rates_on_signal(classes)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
