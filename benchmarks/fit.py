"""Rebuilds analysis/detectors/weights.json from eegmat and cogwear: python -m benchmarks.fit."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import msgspec
import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.datasets import FIRST_SCORED_S, rest_and_task
from hibalis.analysis.block import Block
from hibalis.analysis.detectors import concentration, somnolence, weights
from hibalis.analysis.detectors.rhythms import mean_rhythms
from hibalis.analysis.detectors.weights import Model, Source, Term, Waking, Weights
from hibalis.analysis.engine.offline import calibrate, collect
from hibalis.core.arrays import Array
from hibalis.core.errors import HibalisError
from hibalis.core.readings import Baseline, Setup
from hibalis.core.signals import Signals

# Each channel is an example by itself, as it would be on a one-channel device.
SOURCES = {
    "front": ("eegmat", ["EEG Fp1", "EEG Fp2"]),
    "side": ("eegmat", ["EEG T3", "EEG T4"]),
    "rear": ("eegmat", ["EEG O1", "EEG O2"]),
    "heart": ("eegmat", ["ECG ECG"]),
    "pulse": ("cogwear", ["bvp"]),
}
CREDIT = [
    "eegmat: Zyma et al. 2019, PhysioNet, doi:10.13026/C2JQ1P; ODC-By 1.0",
    "cogwear: Grzeszczyk et al. 2023, PhysioNet, doi:10.13026/5f6t-b637; ODbL",
]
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
    found = {f"level {name}": values for name, values in inputs.levels.items()}
    found |= {f"change {name}": values for name, values in inputs.changes.items()}
    if block.has("eeg"):
        found["slowing"] = somnolence.slowing_index(mean_rhythms(block, somnolence.WINDOW_S))[:, 0]
    return found


@cache
def examples() -> dict[str, list[Example]]:
    """The inputs as the live pipeline computes them. They don't depend on the weights."""
    found = defaultdict(list)
    for source, (dataset, channels) in SOURCES.items():
        for channel in channels:
            for person in rest_and_task(dataset, channel):
                baseline = baseline_of(person.baseline)
                for piece, is_task in person.pieces:
                    series = collect(
                        piece, _look, Setup(baseline=baseline, parameters={"iso_chaos_every_s": 0})
                    )
                    scored = {name: values[FIRST_SCORED_S - 1 :] for name, values in series.items()}
                    features = baseline.features if baseline else {}
                    found[source].append(Example((dataset, person.name), is_task, scored, features))
    return found


def _fit_model(chosen: list[Example], kind: str) -> Model:
    names = [name.partition(" ")[2] for name in chosen[0].series if name.startswith(kind)]
    inputs = np.vstack([np.column_stack([e.series[f"{kind} {name}"] for name in names]) for e in chosen])
    is_task = np.concatenate([np.full(len(e.series[f"{kind} {names[0]}"]), e.is_task) for e in chosen])
    known = ~np.isnan(inputs).any(axis=1)
    inputs, is_task = inputs[known], is_task[known]
    centres = np.median(inputs, axis=0) if kind == "level" else np.zeros(len(names))
    scales = np.sqrt(np.mean((inputs - centres) ** 2, axis=0))
    people = len({example.person for example in chosen})
    regression = LogisticRegression(C=people / len(inputs) / PRIOR_STRENGTH, class_weight="balanced")
    squashed = np.tanh((inputs - centres) / scales)
    (slopes,) = regression.fit(squashed, is_task).coef_
    at_rest = np.quantile(slopes * squashed[~is_task], 0.25, axis=0) if kind == "change" else 0 * slopes
    terms = np.round([centres, scales, slopes, at_rest], 4).T.tolist()
    intercept = round(float(np.ravel(regression.intercept_)[0]), 4)
    return Model(intercept, {name: Term(*term) for name, term in zip(names, terms, strict=True)})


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
