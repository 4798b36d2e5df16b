"""The text, tables and figures of the `regress` study's report."""

import math
from typing import Any

import numpy as np
from plotly.graph_objects import Bar, Figure, Scatter
from plotly.subplots import make_subplots

from ....core.arrays import Array
from ..common.findings import COLOURS, Section, Table
from .models import Estimates

PROTOCOL_TITLES = {"pooled": "Pooled, as in the paper", "people_held_out": "People held out"}
INPUT_TITLES = {
    "differences": "Differences (the paper's)",
    "levels": "Levels",
    "personal_levels": "Personal levels",
}
FEATURE_TITLES = {
    "ageing_index": "x1 Ageing index",
    "peak_interval": "x2 Peak interval",
    "heart_rate": "x3 Heart rate",
    "log_hf": "x4 Log HF share",
    "log_lf": "x5 Log LF share",
    "log_lf_hf": "x6 Log LF/HF",
    "mean_heart_rate": "x7 Mean heart rate",
    "lyapunov": "x8 Lyapunov exponent",
    "entropy": "x9 Attractor entropy",
}
PAPER_R = 0.98
_SHOWN = (
    ("pooled", "differences"),
    ("people_held_out", "differences"),
    ("people_held_out", "personal_levels"),
)
_MOST_POINTS = 400
_DOTTED = {"dash": "dot", "color": "#1b2328", "width": 1.5}


def summary_of(numbers: dict[str, Any]) -> str:
    def r(protocol: str, kind: str, model: str = "gpr") -> str:
        value = numbers[protocol][kind][model]["r"]
        return "undefined" if math.isnan(value) else f"{value:.2f}"

    return (
        f"By the paper's pooled protocol, estimates of {_target(numbers)} correlate with the truth at "
        f"r = {r('pooled', 'differences')} (GPR) and {r('pooled', 'differences', 'svr')} (SVR). With whole people held "
        f"out, the same inputs give {r('people_held_out', 'differences')} and "
        f"{r('people_held_out', 'differences', 'svr')}; each feature's level against the person's own mean gives "
        f"{r('people_held_out', 'personal_levels')} and {r('people_held_out', 'personal_levels', 'svr')}."
    )


def sections_of(
    numbers: dict[str, Any], shown: dict[tuple[str, str], tuple[Array, Estimates]]
) -> list[Section]:
    method = (
        f"{numbers['intervals']} intervals of {numbers['interval_s']} s from {numbers['people']} people; the target is "
        f"{_target(numbers)}. The paper's input is each feature's difference in time. Levels are the features "
        "themselves, and personal levels are those less the person's own mean, which takes no labels but needs "
        "that person's recordings."
    )
    scale = f"Always answering the mean gives r = 0, R² = 0 and an RMSE of {numbers['target_deviation']:.3f}."
    uncertainty = (
        "The Gaussian process gives each estimate a standard deviation. Here samples are sorted by their estimate, "
        "and the band is its 95% interval: a useful model has the true values rising with the line."
    )
    calibration = (
        "With people held out, how often the truth lies inside an interval of each confidence. "
        "Below the diagonal the model is too sure of itself."
    )
    if numbers["tasks"]:
        calibration += " A target of only 0 and 1 can't follow it closely."
    relevance = (
        "Automatic relevance determination fits one length scale to each feature; relevance is its inverse, as a share "
        "of all nine. It ranks even where nothing predicts, so read it only for inputs that work on held-out people. "
        "Features that move together, such as x2, x3 and x7, stand in for each other. The paper favours x4 to x9."
    )
    return [
        Section("Pooled, and with people held out", [method, _correlations(numbers), _table(numbers), scale]),
        Section(
            "Estimates and their uncertainty",
            [uncertainty, _estimates(shown), calibration, _coverage(numbers)],
        ),
        Section("Which features matter", [relevance, _relevance(numbers["ard"])]),
    ]


def _target(numbers: dict[str, Any]) -> str:
    if not numbers["tasks"]:
        return "the self-rating"
    zero, one = numbers["tasks"]
    return f"{one} (1) against {zero} (0)"


def _correlations(numbers: dict[str, Any]) -> Figure:
    titles = [f"Pooled (the paper has {PAPER_R})", PROTOCOL_TITLES["people_held_out"]]
    figure = make_subplots(cols=2, shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.04)
    names = [title.replace(" (", "<br>(") for title in INPUT_TITLES.values()]
    for column, protocol in enumerate(PROTOCOL_TITLES, 1):
        for model, colour in zip(("gpr", "svr"), COLOURS, strict=False):
            heights = [numbers[protocol][kind][model]["r"] for kind in INPUT_TITLES]
            bar = Bar(name=model.upper(), x=names, y=heights, marker_color=colour)
            bar.update(texttemplate="%{y:.2f}", textposition="outside", cliponaxis=False)
            figure.add_trace(bar.update(legendgroup=model, showlegend=column == 1), row=1, col=column)
    return figure.update_layout(
        height=400, yaxis_title="Correlation, r", legend={"orientation": "h", "y": -0.18}
    )


def _table(numbers: dict[str, Any]) -> Table:
    measures = {"r": "r", "r2": "R²", "rmse": "RMSE"}
    if numbers["tasks"]:
        measures["auc"] = "AUC"
    rows = []
    for protocol, protocol_title in PROTOCOL_TITLES.items():
        for index, (kind, title) in enumerate(INPUT_TITLES.items()):
            gpr, svr = ([numbers[protocol][kind][model][m] for m in measures] for model in ("gpr", "svr"))
            coverage = numbers[protocol][kind]["gpr"]["coverage"]["0.95"]
            rows += [
                [
                    "" if index else protocol_title.partition(",")[0],
                    title.partition(" (")[0],
                    "GPR",
                    *gpr,
                    coverage,
                ],
                ["", "", "SVR", *svr, None],
            ]
    return Table(["Protocol", "Input", "Model", *measures.values(), "In 95% interval"], rows)


def _estimates(shown: dict[tuple[str, str], tuple[Array, Estimates]]) -> Figure:
    titles = [f"{PROTOCOL_TITLES[p].partition(',')[0]}: {kind.replace('_', ' ')}" for p, kind in _SHOWN]
    figure = make_subplots(
        cols=len(_SHOWN), shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03
    )
    for column, key in enumerate(_SHOWN, 1):
        targets, estimates = shown[key]
        order = np.argsort(estimates.gpr, kind="stable")[:: math.ceil(len(targets) / _MOST_POINTS)]
        mean, reach, at = estimates.gpr[order], 1.96 * estimates.deviation[order], np.arange(len(order))
        band = {"fill": "toself", "fillcolor": "rgba(11,110,107,.18)", "mode": "none", "hoverinfo": "skip"}
        dots = {"color": COLOURS[1], "size": 4, "opacity": 0.6}
        for trace in (
            Scatter(
                name="95% interval",
                x=np.r_[at, at[::-1]],
                y=np.r_[mean + reach, (mean - reach)[::-1]],
                **band,
            ),
            Scatter(name="GPR's estimate", x=at, y=mean, mode="lines", line_color=COLOURS[0]),
            Scatter(name="True value", x=at, y=targets[order], mode="markers", marker=dots),
        ):
            figure.add_trace(trace.update(legendgroup=trace.name, showlegend=column == 1), row=1, col=column)
    figure.update_xaxes(showticklabels=False, showgrid=False, zeroline=False).update_annotations(font_size=14)
    return figure.update_layout(height=360, yaxis_title="Target", legend={"orientation": "h", "y": -0.04})


def _coverage(numbers: dict[str, Any]) -> Figure:
    figure = Figure()
    for kind, title in INPUT_TITLES.items():
        coverage = numbers["people_held_out"][kind]["gpr"]["coverage"]
        figure.add_scatter(
            name=title, x=list(map(float, coverage)), y=list(coverage.values()), mode="lines+markers"
        )
    figure.add_scatter(name="Well calibrated", x=[0, 1], y=[0, 1], mode="lines", line=_DOTTED)
    axis = {"range": [0, 1.02], "tickformat": ".0%"}
    return figure.update_layout(
        height=360,
        xaxis=axis | {"title": "Stated confidence"},
        yaxis=axis | {"title": "Truth inside the interval"},
    )


def _relevance(rankings: dict[str, list[dict[str, Any]]]) -> Figure:
    titles = [INPUT_TITLES[kind] for kind in rankings]
    figure = make_subplots(
        cols=len(titles), shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03
    )
    for column, (ranking, colour) in enumerate(zip(rankings.values(), COLOURS, strict=False), 1):
        shares = {row["feature"]: row["relevance"] for row in ranking}
        widths = [shares[feature] for feature in FEATURE_TITLES]
        bar = Bar(y=list(FEATURE_TITLES.values()), x=widths, orientation="h", marker_color=colour, name="")
        figure.add_trace(bar, row=1, col=column)
    figure.update_xaxes(tickformat=".0%", matches="x").update_yaxes(autorange="reversed")
    return figure.update_annotations(font_size=14).update_layout(height=360, showlegend=False)
