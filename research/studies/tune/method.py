"""Tunes Aono's and Ronzhina's detectors to each person: fitted on one part of their time, scored on another."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....analysis.block import Block
from ....analysis.signal.correlation import INTERVAL_S
from ....core.arrays import Array
from ....core.errors import HibalisError
from ..catalogue import Options
from ..common.activity_roles import Roles, activities_of, roles_of
from ..common.aono_signals import aono_signals
from ..common.dataset import Dataset, Source
from ..common.exclusions import in_words
from ..common.findings import Findings
from ..common.segments import segments_of, step_of
from .aono import tune_concentration, tune_somnolence
from .fuzzy import MEMBERSHIPS, TASKS, fuzzy_inputs, tune_fuzzy
from .report import TITLES, sections_of, summary_of
from .scores import ALPHA, Tuned
from .timeline import Timeline

_NEEDS = {
    "concentration": f"EEG and breathing, with {2 * INTERVAL_S} s of each class",
    "somnolence": f"an EOG, with {2 * INTERVAL_S} s of each class",
    "fuzzy": "EEG, with 30 s of each class",
}
_NO_SIGNAL, _TOO_LITTLE = "the signals are missing or switched off", "too little clean, labelled time"


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    activities = activities_of(dataset)
    roles = roles_of(activities, options)
    if not (detectors := _possible(roles)):
        raise HibalisError(
            "tune needs 2 activities, one of them concentrated or drowsy (--concentrated and --drowsy name them) "
            f"and one not; there are {len(activities)}: {in_words(activities)}"
        )
    by_person: dict[str, list[Source]] = {}
    for source in dataset.sources:
        by_person.setdefault(source.person, []).append(source)
    shuffler = np.random.default_rng(options.seed) if options.shuffle else None
    results = {
        person: _tune(sources, roles, detectors, shuffler, step_of(report, index, len(by_person)))
        for index, (person, sources) in enumerate(by_person.items())
    }
    tuned = {p: {d: r for d, r in own.items() if isinstance(r, Tuned)} for p, own in results.items()}
    if not any(tuned.values()):
        needs = "; or ".join(_NEEDS[detector] for detector in detectors)
        raise HibalisError(f"tune needs 1 person who has clean {needs}; 0 of {len(results)} have that")
    people = {person: {d: r.numbers for d, r in own.items()} for person, own in tuned.items()}
    contrasts = {name: getattr(roles, name) for name in ("concentration", "somnolence", "relaxation")}
    numbers = {
        "classes": {name: contrast._asdict() for name, contrast in contrasts.items() if contrast.is_complete},
        "alpha": ALPHA,
        "overall": _overall(people),
        "parameters": {
            person: {name: value for result in own.values() for name, value in result.parameters.items()}
            for person, own in tuned.items()
        },
        "proven_parameters": {person: _proven(own) for person, own in tuned.items()},
        "people": people,
    }
    return Findings(summary_of(numbers), numbers, sections_of(numbers), _cautions(roles, results, people))


def _proven(tuned: dict[str, Tuned]) -> dict[str, float]:
    """Return the parameters of the fits that beat chance on held-out time.

    Only these are suitable for live use.
    """
    proven: dict[str, float] = {}
    for detector, result in tuned.items():
        scores = [result.numbers]
        if detector == "fuzzy":
            scores = [
                own
                for task in TASKS
                if task in result.numbers
                for own in result.numbers[task]["live"].values()
            ]
        if any(score["beats_chance"] for score in scores):
            proven |= result.parameters
    return proven


def _possible(roles: Roles) -> list[str]:
    has_labels = {
        "concentration": roles.concentration.is_complete,
        "somnolence": roles.somnolence.is_complete,
        "fuzzy": roles.relaxation.is_complete or roles.somnolence.is_complete,
    }
    return [detector for detector, is_possible in has_labels.items() if is_possible]


def _look(source: Source, detectors: list[str]) -> Callable[[Block], dict[str, Array]]:
    """Return a function that collects the detectors' inputs from a block.

    As live, a detector runs only if its measure is allowed, and the fuzzy classifiers need both measures.
    """
    measures = {"concentration", "somnolence"} & set(source.setup.measures)
    allowed = measures & set(detectors)
    if "fuzzy" in detectors and len(measures) == 2:
        allowed.add("fuzzy")

    def look(block: Block) -> dict[str, Array]:
        found: dict[str, Array] = {}
        if "somnolence" in allowed:
            found |= aono_signals(block, ["eog"])
        if "concentration" in allowed and block.has("eeg") and block.has("resp"):
            found |= aono_signals(block, ["delta", "delta_wave", "breathing"])
        if "fuzzy" in allowed and block.has("eeg"):
            found |= fuzzy_inputs(block)
        return found

    return look


def _tune(
    sources: list[Source],
    roles: Roles,
    detectors: list[str],
    shuffler: np.random.Generator | None,
    report: Callable[[float], None],
) -> dict[str, Tuned | str]:
    """Tune one person, and return for each detector its result or the reason why there is none."""
    parts = [
        (source, segment)
        for index, source in enumerate(sources)
        if any(episode.activity for episode in source.episodes)
        for segment in segments_of(
            source, source.load(), _look(source, detectors), step_of(report, index, len(sources))
        )
        if segment.series
    ]
    if not parts:
        is_labelled = any(episode.activity for source in sources for episode in source.episodes)
        return dict.fromkeys(detectors, _NO_SIGNAL if is_labelled else _TOO_LITTLE)
    timeline = Timeline(parts, shuffler)
    tuners = {
        "concentration": ("delta", lambda: tune_concentration(timeline, roles.concentration)),
        "somnolence": ("eog", lambda: tune_somnolence(timeline, roles.somnolence)),
        "fuzzy": ("energies", lambda: tune_fuzzy(timeline, roles)),
    }
    results: dict[str, Tuned | str] = {}
    for detector in detectors:
        signal, tune = tuners[detector]
        if timeline.has(signal):
            results[detector] = tune() or _TOO_LITTLE
        else:
            results[detector] = _NO_SIGNAL
    return results


def _overall(people: dict[str, dict[str, Any]]) -> dict[str, dict[str, float]]:
    """Average the scores over people, for each detector and for each fuzzy classifier, task and kind of
    membership.
    """
    scores = {d: [own[d] for own in people.values() if d in own] for d in ("concentration", "somnolence")}
    for task, names in TASKS.items():
        fuzzy = [own["fuzzy"][task] for own in people.values() if task in own.get("fuzzy", ())]
        scores |= {
            f"{name}_{task}_{way}": [own[way][name] for own in fuzzy] for way in MEMBERSHIPS for name in names
        }
    return {
        name: {"people": len(own), "beat_chance": sum(score["beats_chance"] for score in own)}
        | {
            key: float(np.mean([score[key] for score in own]))
            for key in ("auc", "sensitivity", "specificity", "unknown")
            if key in own[0]
        }
        for name, own in scores.items()
        if own
    }


def _cautions(
    roles: Roles, results: dict[str, dict[str, Tuned | str]], people: dict[str, dict[str, Any]]
) -> list[str]:
    taken = (
        f"{name} is {getattr(roles, name)}"
        for name in ("concentration", "somnolence", "relaxation")
        if getattr(roles, name).is_complete
    )
    cautions = [f"Taken as labels: {'; '.join(taken)}."]
    if roles.video_stands_in:
        cautions.append(
            "All of the video counts as drowsy. The paper showed a video to bring on somnolence, but judged each "
            "interval from the face; mark the drowsy spans to do the same."
        )
    for detector, title in TITLES.items():
        if detector not in _possible(roles):
            cautions.append(f"{title}: not tuned, as the activities don't give both classes.")
        for reason in (_NO_SIGNAL, _TOO_LITTLE):
            if lacking := [person for person, own in results.items() if own.get(detector) == reason]:
                who = "anyone" if len(lacking) == len(results) else in_words(lacking)
                cautions.append(f"{title}: no result for {who}: {reason}. It takes {_NEEDS[detector]}.")
    for detector in ("concentration", "somnolence"):
        if unproven := [
            p for p, own in people.items() if detector in own and not own[detector]["beats_chance"]
        ]:
            cautions.append(f"{TITLES[detector]}: not shown to beat chance for {in_words(unproven)}.")
    if any(own.get("fuzzy", {}).get("baseline") for own in people.values()):
        cautions.append(
            "Where a recording had no baseline, the first half of its waking time stands in for one. Live, the fuzzy "
            "classifiers use the student's guided baseline; of their settings, only the agreement is saved."
        )
    return cautions
