"""The text and figures of the `tune` study's report."""

from itertools import cycle
from typing import Any

import numpy as np
from plotly.graph_objects import Bar, Figure, Heatmap, Scatter

from ..common.exclusions import in_words
from ..common.findings import COLOURS, Section, Table
from .aono import KAPPA_PERCENTILES, TAUS_S
from .fuzzy import APART_S, MEMBERSHIPS, TASKS

TITLES = {
    "concentration": "Aono's concentration detector",
    "somnolence": "Aono's somnolence detector",
    "fuzzy": "Ronzhina's fuzzy classifiers",
}
PAPER_RATES = {"fis1_relaxation": "97%, 75%", "fis2_relaxation": "78%, 98%"}
_COLUMNS = {
    "concentration": {"η": "aono_eta", "λ": "aono_lambda", "Delta as wave": "aono_delta_wave"},
    "somnolence": {"τ (s)": "aono_tau", "κ (µV)": "aono_kappa", "μ": "aono_mu"},
}
_WAYS = {"live": "as live", "paper": "clustered as in the paper"}
_MAX_IN_LEGEND = 16

Numbers = dict[str, Any]


def summary_of(numbers: Numbers) -> str:
    overall, tuned = numbers["overall"], sum(map(bool, numbers["parameters"].values()))
    sentences = [f"Tuned {tuned} of {len(numbers['parameters'])} people, and scored them on held-out time."]
    for name in _COLUMNS:
        if own := overall.get(name):
            sentences.append(
                f"{TITLES[name]} has a mean AUC of {own['auc']:.2f}, "
                f"and beats chance for {own['beat_chance']} of {own['people']}."
            )
    for task, names in TASKS.items():
        if scores := {name: overall[key] for name in names if (key := f"{name}_{task}_live") in overall}:
            name, own = max(scores.items(), key=lambda item: item[1]["sensitivity"] + item[1]["specificity"])
            sentences.append(
                f"As live, the best fuzzy classifier of {task}, {name.upper()}, has sensitivity "
                f"{own['sensitivity']:.0%} and specificity {own['specificity']:.0%}, "
                f"and beats chance for {own['beat_chance']} of {own['people']}."
            )
    return " ".join(sentences)


def sections_of(numbers: Numbers) -> list[Section]:
    method = (
        "The first half of each activity's time fits the parameters, and the second half scores them. No window "
        f"reaches into both. A person beats chance where Fisher's exact test gives p ≤ {numbers['alpha']} on "
        f"held-out windows that don't overlap (for the fuzzy classifiers, {APART_S} s apart), which luck alone does "
        "for up to one person in twenty. “Too short” means that even perfect decisions would not pass."
    )
    return [
        *(_aono_section(numbers, name) for name in _COLUMNS if name in numbers["overall"]),
        *(_fuzzy_section(numbers, task) for task in TASKS if f"fis3_{task}_live" in numbers["overall"]),
        Section("How it was scored", [method]),
    ]


def _classes(numbers: Numbers, name: str) -> str:
    classes = numbers["classes"][name]
    return f"{name.capitalize()} is {in_words(classes['positive'])}, against {in_words(classes['negative'])}."


def _verdict(scores: Numbers) -> str:
    if scores["beats_chance"]:
        return "yes"
    if scores["can_tell"]:
        return "no"
    return "too short"


def _aono_section(numbers: Numbers, name: str) -> Section:
    people = {person: own[name] for person, own in numbers["people"].items() if name in own}
    parameter, symbol = ("eta", "η") if name == "concentration" else ("mu", "μ")
    rows = [
        [
            person,
            *(f"{numbers['parameters'][person][key]:.4g}" for key in _COLUMNS[name].values()),
            *(own[key] for key in ("fit_auc", "auc", "sensitivity", "specificity")),
            "<0.001" if own["p"] < 0.001 else own["p"],
            _verdict(own),
        ]
        for person, own in people.items()
    ]
    header = ["Person", *_COLUMNS[name], "Fitted AUC", "Held-out AUC", "Sensitivity", "Specificity", "p"]
    parts = [
        f"{_classes(numbers, name)} Each curve is one person's held-out time as {symbol} varies. "
        "The dot is the value that was chosen beforehand.",
        _roc(people, parameter, symbol),
        Table([*header, "Beats chance"], rows),
    ]
    if name == "somnolence":
        parts += [
            "Each pair of τ and κ has an ROC curve of its own. These are their areas on the fitted half.",
            _search(people),
        ]
    return Section(TITLES[name], parts)


def _roc(people: Numbers, parameter: str, symbol: str) -> Figure:
    chance = {"color": "#9aa3a9", "dash": "dot", "width": 1}
    traces = [Scatter(x=[0, 1], y=[0, 1], mode="lines", line=chance, hoverinfo="skip", showlegend=False)]
    for (person, own), colour in zip(people.items(), cycle(COLOURS)):
        shared = {"name": person, "legendgroup": person, "marker": {"color": colour, "size": 10}}
        traces += [
            Scatter(
                x=own["roc"]["fpr"],
                y=own["roc"]["tpr"],
                customdata=own["roc"][parameter],
                mode="lines",
                line={"color": colour, "width": 2},
                hovertemplate=f"{symbol} %{{customdata:.3g}}<br>TPR %{{y:.2f}}, FPR %{{x:.2f}}",
                **shared,
            ),
            Scatter(
                x=[1 - own["specificity"]], y=[own["sensitivity"]], mode="markers", showlegend=False, **shared
            ),
        ]
    axis = {"range": [-0.03, 1.03], "constrain": "domain", "dtick": 0.2, "zeroline": False}
    return Figure(traces).update_layout(
        height=460,
        width=600,
        margin={"t": 10},
        showlegend=len(people) <= _MAX_IN_LEGEND,
        xaxis={"title": "false-positive rate", **axis},
        yaxis={"title": "true-positive rate", "scaleanchor": "x", **axis},
    )


def _search(people: Numbers) -> Figure:
    heatmap = Heatmap(
        x=[*(f"{share}%" for share in KAPPA_PERCENTILES), "never"],
        y=[f"{tau_s:g}" for tau_s in TAUS_S],
        z=np.mean([own["search"]["auc"] for own in people.values()], axis=0).tolist(),
        texttemplate="%{z:.2f}",
        hovertemplate="τ %{y} s, κ %{x}: %{z:.3f}<extra></extra>",
        colorscale=[[0, COLOURS[1]], [0.5, "#f1f2f0"], [1, COLOURS[0]]],
        zmin=0,
        zmax=1,
        xgap=3,
        ygap=3,
        colorbar={"title": "mean AUC"},
    )
    return Figure(heatmap).update_layout(
        height=340,
        margin={"t": 10},
        xaxis={"title": "κ, as a percentile of the person's |EOG|", "type": "category", "showgrid": False},
        yaxis={"title": "τ (s)", "type": "category", "showgrid": False},
    )


def _fuzzy_section(numbers: Numbers, task: str) -> Section:
    keys = [(way, name) for way in MEMBERSHIPS for name in TASKS[task]]
    overall = [numbers["overall"][f"{name}_{task}_{way}"] for way, name in keys]
    axis = [[_WAYS[way] for way, _ in keys], [name.upper() for _, name in keys]]
    bars = [
        Bar(
            x=axis,
            y=[own[rate] for own in overall],
            name=rate,
            texttemplate="%{y:.0%}",
            textposition="outside",
        )
        for rate in ("sensitivity", "specificity")
    ]
    share = {"range": [0, 1.12], "dtick": 0.25, "tickformat": ".0%", "title": "mean over people"}
    totals = [
        [
            f"{name.upper()}, {_WAYS[way]}",
            *(f"{own[key]:.0%}" for key in ("sensitivity", "specificity", "unknown")),
            f"{own['beat_chance']} of {own['people']}",
            PAPER_RATES.get(f"{name}_{task}"),
        ]
        for (way, name), own in zip(keys, overall, strict=True)
    ]
    rows = [
        [
            person,
            f"{numbers['parameters'][person]['fis_agreement']:g}",
            *(f"{s['sensitivity']:.0%}, {s['specificity']:.0%}: {_verdict(s)}" for s in own["live"].values()),
        ]
        for person, results in numbers["people"].items()
        if (own := results.get("fuzzy", {}).get(task))
    ]
    return Section(
        f"{TITLES['fuzzy']}: {task}",
        [
            f"{_classes(numbers, task)} Live, the memberships lie beyond a waking baseline, so that someone who "
            "never changes state raises no alarm. The paper clusters a signal that holds both states. "
            "The answer “unknown” counts as not detected.",
            Figure(bars).update_layout(height=340, yaxis=share, legend={"orientation": "h", "y": 1.15}),
            Table(
                ["Classifier", "Sensitivity", "Specificity", "Unknown", "Beats chance for", "Paper"], totals
            ),
            "For each person, as live: sensitivity, specificity, and whether they beat chance.",
            Table(["Person", "Agreement", *(name.upper() for name in TASKS[task])], rows),
        ],
    )
