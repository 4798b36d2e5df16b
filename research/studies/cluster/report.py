"""The text, tables and figures of the `cluster` study's report."""

import math
from statistics import harmonic_mean
from typing import Any

from plotly.graph_objects import Bar, Figure
from plotly.subplots import make_subplots

from ..classify.report import confusion_figure
from ..common.findings import COLOURS, Section, Table

TITLES = {
    "kmeans": "K-means",
    "crisp": "Crisp K-medoids",
    "rough_lower": "Rough, lower bounds",
    "rough_upper": "Rough, upper bounds",
}
MEASURES = {"precision": "Precision", "recall": "Recall", "f_measure": "F-measure"}
PAPER = {
    "kmeans": (89 / 123, 89 / 123),
    "crisp": (96 / 123, 96 / 123),
    "rough_lower": (80 / 87, 80 / 123),
    "rough_upper": (117 / 159, 117 / 123),
}
"""Precision and recall of all three people together, from Tables 5.1, 5.3, 5.6 and 5.5."""


def summary_of(numbers: dict[str, Any]) -> str:
    def share(method: str, measure: str = "precision") -> str:
        value = numbers[method]["held_out"][measure]
        return "none" if math.isnan(value) else f"{value:.1%}"

    return (
        f"Of held-out pieces from {len(numbers['people'])} people, K-means puts {share('kmeans')} with the right "
        f"person and crisp K-medoids {share('crisp')} (chance is {numbers['chance']:.1%}). The rough lower bounds "
        f"have a precision of {share('rough_lower')} and a recall of {share('rough_lower', 'recall')}; the upper "
        f"bounds, {share('rough_upper')} and {share('rough_upper', 'recall')}."
    )


def sections_of(numbers: dict[str, Any]) -> list[Section]:
    method = (
        f"{numbers['pieces']} pieces of {numbers['piece_s']:g} s at {', '.join(numbers['channels'])}, with one cluster "
        "for each person. K-means sees no labels; the medoids are bred to be both near their members and right about "
        "them. A piece is in a lower bound when no other medoid is within 1.1 times its nearest one's distance, and "
        "otherwise in the upper bounds of all that are. So lower bounds are sure but miss pieces, and upper bounds "
        "catch more but overlap."
    )
    protocols = (
        f"Held out: {numbers['folds']} folds, each assigned to clusters that were made without it. Fitted: all pieces, "
        "scored on themselves, as in the paper, which had three people."
    )
    matrices = [
        confusion_figure(
            title, numbers["people"], numbers[name]["held_out"]["confusion"], ("Person", "Cluster")
        )
        for name, title in TITLES.items()
    ]
    return [
        Section("Precision, recall and F-measure", [method, _bars(numbers), protocols, _overall(numbers)]),
        Section(
            "Each person, held out",
            ["Each cell is precision / recall / F-measure, in percent.", _people(numbers)],
        ),
        Section("Confusion matrices, held out", ["A row is a cluster, named after its person.", *matrices]),
    ]


def _bars(numbers: dict[str, Any]) -> Figure:
    figure = make_subplots(
        cols=2, shared_yaxes=True, subplot_titles=["Held out", "Fitted"], horizontal_spacing=0.04
    )
    names = ["K-means", "Crisp<br>K-medoids", "Rough,<br>lower", "Rough,<br>upper"]
    for column, protocol in enumerate(("held_out", "fitted"), 1):
        for (measure, title), colour in zip(MEASURES.items(), COLOURS, strict=False):
            heights = [numbers[method][protocol][measure] for method in TITLES]
            bar = Bar(
                name=title, x=names, y=heights, marker_color=colour, legendgroup=title, showlegend=column == 1
            )
            figure.add_trace(bar, row=1, col=column)
    figure.add_hline(numbers["chance"], line={"dash": "dot", "color": "#1b2328"})
    figure.add_scatter(
        name="Chance", x=[None], y=[None], mode="lines", line={"dash": "dot", "color": "#1b2328"}
    )
    figure.update_yaxes(range=[0, 1.02], tickformat=".0%")
    return figure.update_layout(height=400, legend={"orientation": "h", "y": -0.18})


def _overall(numbers: dict[str, Any]) -> Table:
    rows: list[list[Any]] = []
    for name, title in TITLES.items():
        held_out, fitted = (
            [numbers[name][p][measure] for measure in MEASURES] for p in ("held_out", "fitted")
        )
        paper = [*PAPER[name], harmonic_mean(PAPER[name])]
        rows += [[title, "Held out", *held_out], ["", "Fitted", *fitted], ["", "The paper", *paper]]
    return Table(["Method", "Scored", *MEASURES.values()], rows)


def _people(numbers: dict[str, Any]) -> Table:
    def cell(method: str, index: int) -> str:
        values = (numbers[method]["held_out"]["by_person"][measure][index] for measure in MEASURES)
        return " / ".join("–" if math.isnan(value) else f"{100 * value:.0f}" for value in values)

    rows = [
        [person, *(cell(method, index) for method in TITLES)]
        for index, person in enumerate(numbers["people"])
    ]
    return Table(["Person", *TITLES.values()], rows)
