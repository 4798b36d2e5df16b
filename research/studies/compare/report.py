"""The text and figures of the `compare` study's report."""

import math
from statistics import fmean
from typing import Any

from plotly.graph_objects import Figure, Scatter

from ..common.findings import COLOURS, Section, Table
from .values import MIN_SECONDS, Means

Numbers = dict[str, Any]
_MOST_IN_SUMMARY = 4
_METHOD = (
    "Each person counts once: their value is the mean of their seconds in a condition. Conditions that the same "
    "people were in get a paired t test and Cohen's d_z; others get Welch's test and Cohen's d. A covariate is set "
    "against each person's mean over all conditions, by Spearman's rank correlation. Intervals are 95%, each by "
    "itself. The corrected p is Holm's, over every test on this page. Scores and rates look back some seconds, "
    "so a short condition carries some of the one before it. Conditions that always came in one order cannot be "
    "told from the passing of time."
)


def _spoken(name: str) -> str:
    return name.replace("_", " ")


def _p(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def _interval(value: float, low: float, high: float, form: str = ".2f") -> str:
    if math.isnan(low):
        return f"{value:{form}}"
    return f"{value:{form}} ({low:{form}} to {high:{form}})"


def _effect(test: Numbers) -> str:
    return _interval(test["effect_size"], test["effect_low"], test["effect_high"])


def _finding(test: Numbers) -> str:
    measure, evidence = (
        _spoken(test["measure"]),
        f"{test['people']} people, corrected p {_p(test['p_corrected'])}",
    )
    if "rho" in test:
        rho = _interval(test["rho"], test["low"], test["high"])
        return f"{measure} against {_spoken(test['covariate'])} has a rank correlation of {rho}, {evidence}"
    change = _interval(test["difference"], test["low"], test["high"], "+.3g")
    return f"{measure} is {change} in {test['second']} against {test['first']}, effect size {_effect(test)}, {evidence}"


def tables_of(comparisons: list[Numbers], relations: list[Numbers]) -> list[Table]:
    """Returns a table of the differences between conditions and one of the correlations, if there are any."""
    tables = [_differences(comparisons), _correlations(relations)]
    return [table for table in tables if table.rows]


def _by_evidence(numbers: Numbers) -> tuple[list[Numbers], list[Numbers]]:
    """Returns all tests, the strongest first, and those of them that are beyond chance."""
    tests = sorted([*numbers["comparisons"], *numbers["relations"]], key=lambda test: test["p"])
    return tests, [test for test in tests if test["p_corrected"] <= numbers["alpha"]]


def summary_of(numbers: Numbers) -> str:
    tests, found = _by_evidence(numbers)
    if not found:
        return f"No test of {len(tests)} is beyond chance. The nearest: {_finding(tests[0])}."
    return f"Beyond chance in {len(found)} of {len(tests)} tests: {'; '.join(map(_finding, found[:_MOST_IN_SUMMARY]))}."


def points_of(numbers: Numbers) -> list[str]:
    tests, found = _by_evidence(numbers)
    if not found:
        return [summary_of(numbers)]
    points = [
        f"{'Beyond' if test in found else 'Within'} chance: {_finding(test)}."
        for test in tests[:_MOST_IN_SUMMARY]
    ]
    return [
        *points,
        f"In all, {len(found)} of {len(tests)} tests of conditions and covariates are beyond chance.",
    ]


def sections_of(numbers: Numbers) -> list[Section]:
    sections = []
    for measure, means in numbers["means"].items():
        parts = []
        if comparisons := [test for test in numbers["comparisons"] if test["measure"] == measure]:
            parts += [_paired_plot(measure, means, numbers["conditions"]), _differences(comparisons)]
        if relations := [test for test in numbers["relations"] if test["measure"] == measure]:
            parts += [_correlations(relations), *map(_relation_plot, relations)]
        if parts:
            sections.append(Section(_spoken(measure).capitalize(), parts))
    return [*sections, _left_out(numbers), Section("How it was tested", [_METHOD])]


def _differences(tests: list[Numbers]) -> Table:
    rows = [
        [
            f"{test['second']} less {test['first']}",
            f"{test['people']}, {test['design']}",
            _interval(test["difference"], test["low"], test["high"], "+.3g"),
            _effect(test),
            _p(test["p"]),
            _p(test["p_corrected"]),
        ]
        for test in tests
    ]
    return Table(["Conditions", "People", "Difference", "Effect size", "p", "Corrected p"], rows)


def _correlations(tests: list[Numbers]) -> Table:
    rows = [
        [
            _spoken(test["covariate"]),
            test["people"],
            _interval(test["rho"], test["low"], test["high"]),
            _p(test["p"]),
            _p(test["p_corrected"]),
        ]
        for test in tests
    ]
    return Table(["Covariate", "People", "Rank correlation", "p", "Corrected p"], rows)


def _paired_plot(measure: str, means: Means, conditions: list[str]) -> Figure:
    figure = Figure()
    for person, own in means.items():
        line = {"color": "rgba(86,97,106,0.4)", "width": 1}
        levels = [own.get(name) for name in conditions]
        figure.add_scatter(x=conditions, y=levels, name=person, mode="lines+markers", line=line)
    columns = {name: [own[name] for own in means.values() if name in own] for name in conditions}
    centres = {name: fmean(column) for name, column in columns.items() if column}
    marker = {"color": COLOURS[1], "size": 14, "symbol": "diamond"}
    figure.add_scatter(x=list(centres), y=list(centres.values()), name="mean", mode="markers", marker=marker)
    figure.update_xaxes(type="category", range=[-0.5, len(conditions) - 0.5])
    figure.update_yaxes(title=_spoken(measure))
    title = {"text": "A line is a person, and a diamond the mean", "font": {"size": 13}}
    return figure.update_layout(height=340, showlegend=False, title=title)


def _relation_plot(test: Numbers) -> Figure:
    measure = _spoken(test["measure"])
    if "bands" in test:
        labels = [f"{band['band']}<br>{band['people']} people" for band in test["bands"]]
        dots = Scatter(x=labels, y=[band["mean"] for band in test["bands"]])
        measure = f"mean {measure}"
    else:
        x, y, people = ([point[key] for point in test["points"]] for key in ("covariate", "value", "person"))
        dots = Scatter(x=x, y=y, text=people)
    figure = Figure(dots.update(mode="markers", marker={"size": 9}))
    figure.update_xaxes(title=_spoken(test["covariate"])).update_yaxes(title=measure)
    return figure.update_layout(height=280, margin={"t": 10})


def _left_out(numbers: Numbers) -> Section:
    rule = (
        f"Seconds without a value are left out, and a person needs {MIN_SECONDS} s with one in a condition, or one "
        "row of a manifest's column. A paired test takes only those who have both of its conditions."
    )
    rows = [
        [row["person"], _spoken(row["measure"]), row["condition"], row["values"]]
        for row in numbers["account"]
        if not row["used"]
    ]
    account = "Nobody lacks a condition in the measures above."
    if rows:
        account = Table(["Person", "Measure", "Condition", "Seconds or rows with a value"], rows)
    return Section("Who and what was left out", [rule, account])
