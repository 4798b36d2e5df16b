"""The text and figures of the `correlate` study's report."""

from typing import Any

import numpy as np
from plotly.graph_objects import Figure, Heatmap, Scatter
from plotly.subplots import make_subplots

from ....analysis.signal.correlation import RATE_HZ
from ..common.aono_signals import SIGNALS
from ..common.exclusions import in_words
from ..common.findings import COLOURS, Section, Table, tint
from .intervals import PAIRS, Intervals

TITLES = {name: name for name in SIGNALS} | {"eeg": "EEG", "eog": "EOG"}
PAPER_MARKS = {"delta-theta": "+", "delta-breathing": "++", "breathing-pulse": "++"}
"""The marks in the paper's Table 2, for concentration against rest. It marks no other pair."""
_DESIGNS = {
    "paired": "swaps the two conditions of whole people",
    "groups": "moves whole people between the two conditions",
    "rotated": "turns each person's labels round in time, so that their intervals stay in order",
}

Numbers = dict[str, Any]


def _title(pair: str) -> str:
    return "–".join(TITLES[name] for name in pair.split("-"))


def _ranked(numbers: Numbers) -> list[str]:
    pairs = numbers["pairs"]
    return sorted(
        pairs, key=lambda n: (pairs[n]["p_corrected"], pairs[n]["p"], -abs(np.log(pairs[n]["ratio"])))
    )


def summary_of(numbers: Numbers) -> str:
    first, second = numbers["conditions"]
    found = [name for name in _ranked(numbers) if name in numbers["significant"]]
    people = numbers["test"]["people"]
    named = in_words(f"{_title(name)} (×{numbers['pairs'][name]['ratio']:.2f})" for name in found)
    noun = "person" if people == 1 else "people"
    summary = (
        f"In {second} against {first}, the squared cross-correlation differs for {len(found)} of "
        f"{len(numbers['pairs'])} pairs of signals, in {people} {noun}"
    )
    if found:
        return f"{summary}: {named}."
    return f"{summary}."


def sections_of(numbers: Numbers, intervals: Intervals) -> list[Section]:
    (first, second), counts, test = numbers["conditions"], numbers["intervals"], numbers["test"]
    method = (
        f"There are {counts[0]} intervals of {first} and {counts[1]} of {second}, each {numbers['interval_s']} s "
        f"long. An interval gives the sum of r(k)² over all lags. The test {_DESIGNS[test['design']]}, "
        f"{test['permutations']:,} times. ++ is significant at {test['alpha']} after correction for all "
        f"{len(numbers['pairs'])} pairs; + only before it."
    )
    meaning = (
        "The sum over all lags depends only on how far the two spectra overlap, and not on phase: it also grows "
        "when two unrelated signals share a rhythm. Signals that really move together show a peak in the mean of "
        "r(k). At a positive lag, the second signal follows the first. The bands are 95% intervals at each lag, "
        "over people; for a single person, over their intervals."
    )
    return [
        Section("Significance matrix", [method, _matrix(numbers)]),
        Section("Curves over lag", [meaning, _curves(numbers, intervals)]),
        Section(
            "Every pair",
            [
                "Sums are geometric means in which each person counts once. The paper's marks are for "
                "concentration against rest, from three pairs of intervals and with no test.",
                _table(numbers),
            ],
        ),
    ]


def _matrix(numbers: Numbers) -> Figure:
    rows, columns = numbers["signals"][:-1], numbers["signals"][1:]
    cells = [[numbers["pairs"].get(f"{x}-{y}") for y in columns] for x in rows]
    changes = [[cell and float(np.log2(cell["ratio"])) for cell in row] for row in cells]
    reach = max(0.5, *(abs(change) for row in changes for change in row if change is not None))
    ticks = np.linspace(-reach, reach, 5)
    heatmap = Heatmap(
        x=[TITLES[name] for name in columns],
        y=[TITLES[name] for name in rows],
        z=changes,
        text=[
            [f"{c['mark'].replace('-', '−')}<br>×{c['ratio']:.2f}" if c else "" for c in row] for row in cells
        ],
        customdata=[[cell and float(cell["p_corrected"]) for cell in row] for row in cells],
        texttemplate="%{text}",
        hovertemplate="%{y}–%{x}<br>corrected p %{customdata:.4f}<extra></extra>",
        hoverongaps=False,
        colorscale=[[0, COLOURS[2]], [0.5, "#f1f2f0"], [1, COLOURS[1]]],
        zmin=-reach,
        zmax=reach,
        xgap=3,
        ygap=3,
        colorbar={"title": "ratio", "tickvals": ticks, "ticktext": [f"×{2**tick:.2g}" for tick in ticks]},
    )
    return Figure(heatmap).update_layout(
        height=max(260, 90 + 56 * len(rows)),
        xaxis={"side": "top", "showgrid": False},
        yaxis={"autorange": "reversed", "showgrid": False},
    )


def _curves(numbers: Numbers, intervals: Intervals) -> Figure:
    figure = make_subplots(rows=2, cols=1, shared_xaxes=True, vertical_spacing=0.06)
    names, curves = _ranked(numbers), intervals.curves.astype(np.float32)
    margins = intervals.margins.astype(np.float32)
    indices = {f"{x}-{y}": index for index, (x, y) in enumerate(PAIRS)}
    for name in names:
        for power, condition in np.ndindex(2, 2):
            curve, margin = curves[power, condition, indices[name]], margins[power, condition, indices[name]]
            shared = {
                "x0": intervals.lags_s[0],
                "dx": 1 / RATE_HZ,
                "mode": "lines",
                "visible": name == names[0],
            }
            shared |= {"legendgroup": str(condition)}
            edge = {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip", **shared}
            line = {"color": COLOURS[condition], "width": 1.8}
            traces = [
                Scatter(y=curve - margin, **edge),
                Scatter(y=curve + margin, fill="tonexty", fillcolor=tint(COLOURS[condition]), **edge),
                Scatter(
                    y=curve, name=numbers["conditions"][condition], line=line, showlegend=power == 0, **shared
                ),
            ]
            figure.add_traces(traces, rows=power + 1, cols=1)
    per_pair = len(figure.data) // len(names)  # pyright: ignore[reportArgumentType]
    buttons = [
        {"label": _title(name), "args": [{"visible": [n == name for n in names for _ in range(per_pair)]}]}
        for name in names
    ]
    return figure.update_layout(
        height=520,
        updatemenus=[{"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}],
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1.02, "yanchor": "bottom"},
        yaxis_title="mean r(k)",
        yaxis2={"title": "mean r(k)²", "rangemode": "tozero"},
        xaxis2_title="lag (s)",
    )


def _table(numbers: Numbers) -> Table:
    def row(name: str, pair: Numbers) -> list[Any]:
        p_values = ("<0.001" if pair[key] < 0.001 else float(pair[key]) for key in ("p", "p_corrected"))
        marks = (mark.replace("-", "−") for mark in (pair["mark"], PAPER_MARKS.get(name, "-")))
        return [
            _title(name),
            pair["people"],
            *pair["sum_r2"].tolist(),
            float(pair["ratio"]),
            *p_values,
            *marks,
        ]

    sums = (f"Sum in {condition}" for condition in numbers["conditions"])
    return Table(
        ["Pair", "People", *sums, "Ratio", "p", "Corrected p", "Here", "Paper"],
        [row(name, numbers["pairs"][name]) for name in _ranked(numbers)],
    )
