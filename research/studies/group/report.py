"""The text and figures of the `group` study's report."""

import math
from typing import Any

import numpy as np
from plotly.graph_objects import Figure, Scatter
from plotly.subplots import make_subplots

from ....core.arrays import Array
from ..common.exclusions import in_words
from ..common.findings import COLOURS, Section, Table, clock
from ..compare import report as compare_report
from ..compare.statistics import ALPHA as ALPHA_FOR_PEOPLE
from .people import SHORTEST_S, Person
from .series import SETTLING_S

_MARKS_ACROSS = 30
_MAX_LABEL = 22
_MOST_SESSIONS_AS_POINTS = 6
_TICK_STEPS_S = (10, 30, 60, 120, 300, 600, 1200)

Numbers = dict[str, Any]


def _spoken(measure: str) -> str:
    return measure.replace("_", " ")


def summary_of(numbers: Numbers) -> str:
    findings = [_about_the_audience(numbers), *_followers(numbers["people"])]
    if numbers["comparisons"] or numbers["relations"]:
        findings.append(compare_report.summary_of(numbers | {"alpha": ALPHA_FOR_PEOPLE}))
    return " ".join(findings)


def points_of(numbers: Numbers) -> list[str]:
    sessions = numbers["sessions"]
    points = [_about_the_audience(numbers)]
    if numbers["synchrony_found"] and 1 < len(sessions) <= _MOST_SESSIONS_AS_POINTS:
        points = [_about_a_session(name, own, numbers["alpha"]) for name, own in sessions.items()]
    points += _followers(numbers["people"])
    if numbers["comparisons"] or numbers["relations"]:
        points += compare_report.points_of(numbers | {"alpha": ALPHA_FOR_PEOPLE})
    return points


def _followers(people: list[Person]) -> list[str]:
    if not people:
        return []
    above = sum(person["synchrony"] > person["chance"] for person in people)
    return [f"{above} of {len(people)} recordings follow the others beyond their own chance level."]


def _about_a_session(name: str, session: Numbers, alpha: float) -> str:
    who = f"In session “{name}”, {session['students']} people"
    throughout = [
        f"{_spoken(measure)} (correlation {whole['isc']:.3f}, corrected p {whole['p']:.3f})"
        for measure, whole in session["whole"].items()
        if whole["p"] <= alpha
    ]
    if throughout:
        return f"{who} move together in {in_words(throughout)}."
    if session["p"] <= alpha:
        return f"{who} move together at times, but not over the whole (corrected p {session['p']:.3f})."
    return f"{who} show no synchrony beyond chance."


def _about_the_audience(numbers: Numbers) -> str:
    sessions, alpha = numbers["sessions"], numbers["alpha"]
    most = max(own["students"] for own in sessions.values())
    who = f"{most} students"
    if len(sessions) > 1:
        who = f"up to {who} in {len(sessions)} sessions"
    if not numbers["synchrony_found"]:
        return f"No synchrony beyond chance among {who}: the smallest corrected p is {numbers['p']:.2f}."
    found = []
    for name, own in sessions.items():
        where = f" of {name}" if len(sessions) > 1 else ""
        for measure, whole in own["whole"].items():
            moments = [moment for moment in own["moments"] if moment["measure"] == measure]
            parts = [part["label"] for part in own["parts"] if part["measures"][measure]["p"] <= alpha]
            if moments:
                best = max(moments, key=lambda moment: moment["isc"])
                when = f"from {clock(best['start_s'])} to {clock(best['end_s'])}"
                if len(moments) > 1:
                    when = f"most {when}"
                found.append(f"{_spoken(measure)} {when}{where}")
            elif whole["p"] <= alpha:
                found.append(f"{_spoken(measure)} over the whole{where}")
            elif parts:
                found.append(f"{_spoken(measure)} over {parts[0]}{where}")
    return f"Among {who} there is synchrony beyond chance (corrected p ≤ {alpha}): {in_words(found)}."


def sections_of(numbers: Numbers) -> list[Section]:
    method = (
        "Each student gives log band amplitudes and a heart rate every second. The first "
        f"{SETTLING_S} s of a recording are dropped, and changes slower than a minute (three, for the heart) "
        "are taken out, so that "
        "settling down and tiring don't pass for synchrony. The inter-student correlation is the covariance of all "
        f"pairs over their variance. In each of {numbers['surrogates']} surrogates, every student is shifted by a "
        "random time. Each p compares a result with the surrogates' largest over all measures and sessions: in "
        "any window or part, or else in a whole session. It is doubled for those two looks, "
        "and needs no further correction."
    )
    sessions = [_section(name, own, numbers) for name, own in numbers["sessions"].items()]
    method_for_people = (
        "A person's synchrony is the correlation of their series with the mean of all the others', over at least "
        f"{SHORTEST_S} s. Their chance level is exceeded by one in twenty circular shifts of their own series. "
        "Between conditions each person counts once, in a t test. A covariate is correlated by ranks within each "
        "session; its 95% interval comes from resampling people, and its p from permuting them. These tests are "
        "corrected together by Holm's method. A few minutes of synchrony say little about one person."
    )
    return [*_about_people(numbers), *sessions, Section("How it was tested", [method, method_for_people])]


def people_table(people: list[Person]) -> Table:
    """Returns a row for each person's whole session, in which `part` is empty, and one for each of its parts."""
    results = ["seconds", "synchrony", "chance", "p"]
    rows = [
        [person["person"], person["session"], span.get("label"), span.get("start_s"), person["measure"]]
        + [span[name] for name in results]
        for person in people
        for span in (person, *person["parts"])
    ]
    return Table(["person", "session", "part", "start_s", "measure", *results], rows)


def _about_people(numbers: Numbers) -> list[Section]:
    if not (people := numbers["people"]):
        return []
    words = "Each dot is one person in one session. A filled dot is beyond that person's own chance level."
    tables = compare_report.tables_of(numbers["comparisons"], numbers["relations"])
    pooled = [
        f"The table ranks people within each session. With the sessions pooled, which lets their differences count "
        f"too, {relation['covariate']} has a rank correlation of {relation['pooled_rho']:.2f} "
        f"({relation['pooled_low']:.2f} to {relation['pooled_high']:.2f})."
        for relation in numbers["relations"]
        if len(numbers["sessions"]) > 1
    ]
    parts = [words, _people_figure(people), *tables, *pooled]
    return [Section("Each person's synchrony with the others", parts)]


def _people_figure(people: list[Person]) -> Figure:
    sessions = list(dict.fromkeys(person["session"] for person in people))
    offsets = np.random.default_rng(0).uniform(-0.2, 0.2, len(people))
    symbols = ["circle" if person["synchrony"] > person["chance"] else "circle-open" for person in people]
    dots = Scatter(
        x=[sessions.index(person["session"]) for person in people] + offsets,
        y=[person["synchrony"] for person in people],
        text=[person["person"] for person in people],
        mode="markers",
        marker={"color": COLOURS[0], "size": 9, "symbol": symbols},
        hovertemplate="%{text}: %{y:.2f}<extra></extra>",
    )
    figure = Figure(dots).update_layout(height=340, margin={"t": 20})
    figure.update_xaxes(
        tickvals=list(range(len(sessions))), ticktext=sessions, showgrid=False, zeroline=False
    )
    return figure.update_yaxes(title="correlation with the others")


def _section(name: str, session: Numbers, numbers: Numbers) -> Section:
    def cell(result: dict[str, float]) -> str | None:
        if math.isnan(result["isc"]):
            return None
        isc = round(result["isc"], 3) + 0  # Adding 0 turns -0.0 into 0.0.
        if result["p"] <= numbers["alpha"]:
            return f"{isc:.3f} ● p {result['p']:.3f}"
        return f"{isc:.3f}"

    rows = [
        [part["label"], clock(part["start_s"]), clock(part["end_s"]), *map(cell, part["measures"].values())]
        for part in session["parts"]
    ]
    parts = [
        f"The correlation between {session['students']} students, in windows of {numbers['window_s']} s. In "
        f"{1 - numbers['alpha']:.0%} of surrogates, no window at all rises above the grey band. "
        "Dots mark those that do.",
        _figure(session, numbers["alpha"]),
        "The correlation in each marked part; ● is beyond chance.",
        Table(
            ["Part", "From", "To", *(_spoken(measure).capitalize() for measure in session["whole"])],
            [*rows, ["The whole", "", "", *map(cell, session["whole"].values())]],
        ),
    ]
    if moments := session["moments"]:
        listed = [
            [_spoken(m["measure"]), clock(m["start_s"]), clock(m["end_s"]), m["isc"], m["p"]] for m in moments
        ]
        parts += [
            "The moments of synchrony.",
            Table(["Measure", "From", "To", "Peak correlation", "p"], listed),
        ]
    return Section("The class over time" if name == "all" else f"Session “{name}”", parts)


def _figure(session: Numbers, alpha: float) -> Figure:
    windows, minutes = session["windows"], session["times_s"] / 60
    figure = make_subplots(rows=len(windows), cols=1, shared_xaxes=True, vertical_spacing=0.03)
    hover = "correlation %{y:.3f} at %{x:.1f} min<extra></extra>"
    for row, (measure, own) in enumerate(windows.items(), 1):
        beyond = own["p"] <= alpha
        band = {"mode": "lines", "line": {"width": 0}, "fill": "tozeroy", "fillcolor": "rgba(86,97,106,0.14)"}
        line = {
            "mode": "lines" if len(minutes) > 1 else "markers",
            "line": {"color": COLOURS[0], "width": 1.8},
        }
        dots = {"mode": "markers", "marker": {"color": COLOURS[1], "size": 7}}
        traces = [
            Scatter(x=minutes, y=own["limit"], hoverinfo="skip", **band),
            Scatter(x=minutes, y=own["isc"], hovertemplate=hover, **line),
            Scatter(x=minutes[beyond], y=own["isc"][beyond], hovertemplate=hover, **dots),
        ]
        figure.add_traces(traces, rows=row, cols=1)
        figure.update_yaxes(title=f"correlation of<br>{_spoken(measure)}", row=row, col=1)
    drawn = np.concatenate([[0, 0.1], *(own[key] for own in windows.values() for key in ("isc", "limit"))])
    figure.update_yaxes(matches="y", range=[np.nanmin(drawn) - 0.05, 1.1 * np.nanmax(drawn)])
    figure.update_xaxes(showgrid=False, zeroline=False)
    marks = _drawn_marks(session["parts"], minutes)
    ticks_s = _ticks_s(min([0, *(60 * at for at, _ in marks)]), 60 * minutes[-1])
    figure.update_xaxes(tickvals=ticks_s / 60, ticktext=[clock(tick_s) for tick_s in ticks_s])
    figure.update_xaxes(range=[ticks_s[0] / 60, ticks_s[-1] / 60])
    figure.update_xaxes(title="middle of the window, in min:s of the session", row=len(windows), col=1)
    rule = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": "#56616a", "width": 1, "dash": "dot"},
    }
    label = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    is_crowded = len(marks) > 1 and np.diff(sorted(at for at, _ in marks)).min() < np.ptp(minutes) / 7
    return figure.update_layout(
        height=130 + 115 * len(windows),
        margin={"t": 100 if is_crowded else 30, "r": 30},
        showlegend=False,
        shapes=[{"x0": at, "x1": at, **rule} for at, _ in marks],
        annotations=[
            {"x": at, "text": text[:_MAX_LABEL], "textangle": -40 * int(is_crowded), **label}
            for at, text in marks
        ],
    )


def _ticks_s(first_s: float, last_s: float) -> Array:
    """Return round times for the ticks of the time axis."""
    step_s = next((step_s for step_s in _TICK_STEPS_S if last_s - first_s <= 10 * step_s), 3600)
    return step_s * np.arange(math.floor(first_s / step_s), math.ceil(last_s / step_s) + 1)


def _drawn_marks(parts: list[Numbers], minutes: Array) -> list[tuple[float, str]]:
    """Choose the part labels to draw.

    Where two would collide the longer part wins, and the table lists them all.
    """
    span = max(1, np.ptp(minutes))
    marks: list[tuple[float, str]] = []
    for part in sorted(parts, key=lambda part: part["start_s"] - part["end_s"]):
        at = max(part["start_s"] / 60, 0)
        if all(abs(at - other) >= span / _MARKS_ACROSS for other, _ in marks):
            marks.append((at, part["label"]))
    return marks
