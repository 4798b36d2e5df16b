"""Rebuilds analysis/detectors/weights.json from eegmat: python -m benchmarks.fit."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import msgspec
import numpy as np
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

from benchmarks.datasets import FIRST_SCORED_S, rest_and_task
from hibalis.analysis.block import Block
from hibalis.analysis.detectors import concentration, somnolence, weights
from hibalis.analysis.detectors.rhythms import mean_rhythms
from hibalis.analysis.detectors.weights import Model, Source, Waking, Weights
from hibalis.analysis.engine.offline import calibrate, collect
from hibalis.analysis.engine.states import ENTER_CONCENTRATING
from hibalis.core.arrays import Array
from hibalis.core.errors import HibalisError
from hibalis.core.readings import Baseline, Setup
from hibalis.core.signals import Signals

# Each channel is an example by itself, as it would be on a one-channel device.
REGIONS = {"front": ["EEG Fp1", "EEG Fp2"], "side": ["EEG T3", "EEG T4"], "rear": ["EEG O1", "EEG O2"]}
CREDIT = ["eegmat: Zyma et al. 2019, PhysioNet, doi:10.13026/C2JQ1P; ODC-By 1.0"]
FALSE_WORDS = 0.06
"""The share of resting seconds that may reach the score at which a tile says concentrating."""
PRIOR_STRENGTH = 0.5
"""In people: seconds of one recording are not independent, so each person weighs 1 against the prior."""


class Example(NamedTuple):
    person: tuple[str, str]
    """The data set, and the name in it."""
    is_task: bool
    series: dict[str, Array]
    baseline: dict[str, float]


def baseline_of(signals: Signals) -> Baseline | None:
    try:
        return calibrate(signals)
    except HibalisError:
        return None


def _look(block: Block) -> dict[str, Array]:
    (inputs,) = concentration.inputs_of(block).values()
    slowing = somnolence.slowing_index(mean_rhythms(block, somnolence.WINDOW_S))[:, 0]
    return {"level": inputs.level, "change": inputs.change, "slowing": slowing}


@cache
def examples() -> dict[str, list[Example]]:
    """The inputs as the live pipeline computes them. They don't depend on the weights."""
    found = defaultdict(list)
    for source, channels in REGIONS.items():
        for channel in channels:
            for person in rest_and_task("eegmat", channel):
                baseline = baseline_of(person.baseline)
                for piece, is_task in person.pieces:
                    series = collect(piece, _look, Setup(baseline=baseline))
                    scored = {name: values[FIRST_SCORED_S - 1 :] for name, values in series.items()}
                    features = baseline.features if baseline else {}
                    found[source].append(Example(("eegmat", person.name), is_task, scored, features))
    return found


def _fit_model(chosen: list[Example], kind: str) -> Model:
    inputs = np.concatenate([example.series[kind] for example in chosen])
    is_task = np.concatenate([np.full(len(example.series[kind]), example.is_task) for example in chosen])
    inputs, is_task = inputs[~np.isnan(inputs)], is_task[~np.isnan(inputs)]
    centre = np.median(inputs) if kind == "level" else 0.0
    scale = np.sqrt(np.mean((inputs - centre) ** 2))
    squashed = np.tanh((inputs - centre) / scale)
    people = len({example.person for example in chosen})
    regression = LogisticRegression(C=people / len(inputs) / PRIOR_STRENGTH, class_weight="balanced")
    weight = regression.fit(squashed[:, None], is_task).coef_.item()
    # A false word costs more than a missed one, so the even odds of the fit are lowered until few are left.
    low_at_rest, high_at_rest = np.quantile(weight * squashed[~is_task], (0.25, 1 - FALSE_WORDS))
    intercept = min(np.ravel(regression.intercept_)[0], logit(ENTER_CONCENTRATING / 100) - high_at_rest)
    return Model(*np.round([intercept, centre, scale, weight, low_at_rest], 4).tolist())


def fit(without: tuple[str, str] | None = None) -> Weights:
    chosen = {source: [e for e in found if e.person != without] for source, found in examples().items()}
    # The temples carry so much muscle that everyone looks wide awake there.
    slowing = np.concatenate([e.series["slowing"] for e in chosen["front"] + chosen["rear"]])
    energies = [name for name in chosen["rear"][0].baseline if name.startswith("fis/")]
    return Weights(
        fitted_on=CREDIT,
        concentration={
            s: Source(_fit_model(own, "change"), _fit_model(own, "level")) for s, own in chosen.items()
        },
        waking=Waking(round(float(np.nanmean(slowing)), 4), round(float(np.nanstd(slowing)), 4)),
        resting_energies={
            name: round(float(np.median([e.baseline[name] for e in chosen["rear"] if name in e.baseline])), 4)
            for name in energies
        },
    )


if __name__ == "__main__":
    weights.FILE.write_bytes(msgspec.json.format(msgspec.json.encode(fit())) + b"\n")
    print(f"wrote {weights.FILE}")
