"""An HTML report on one file: its scores, quality, events and spectra, and why any part has no score."""

from collections import Counter
from importlib.metadata import version
from itertools import groupby
from pathlib import Path

import numpy as np
from plotly.graph_objects import Figure, Scatter
from plotly.subplots import make_subplots
from scipy.signal import welch

from ..core.channels import Channel
from ..core.errors import HibalisError
from ..core.readings import Reading
from ..core.signals import Mark, Signals
from .studies.common.findings import COLOURS, Findings, Section, Table, clock, tint
from .studies.common.html_report import render_report

_PANELS = {
    "Score": ("concentration", "somnolence"),
    "Quality (%)": ("quality",),
    "Per minute": ("heart_rate", "breathing_rate"),
}
_MAX_ROWS = 200
_MAX_DRAWN_EVENTS = 40
_MAX_SPECTRA = 32
_SEGMENT_S = 4
_TOP_HZ = 70


def write_file_report(out: Path, name: str, signals: Signals, readings: list[Reading]) -> None:
    sections = [
        Section("Over time", [_over_time(readings, signals.marks)]),
        Section("Without a score", _unscored(readings)),
        Section("Events", _events(signals.marks)),
        Section("Channels", [_channels(signals, readings)]),
    ]
    if eeg := [channel for channel in signals.channels if channel.kind == "eeg"][:_MAX_SPECTRA]:
        method = (
            f"Welch's method over the whole file, faulty seconds included, in segments of {_SEGMENT_S} s."
        )
        sections.append(Section("EEG spectra", [method, _spectra(signals, eeg)]))
    findings = Findings(_summary(signals, readings), {}, sections, signals.warnings)
    page = render_report(name, f"hibalis analyze · {signals.format} · version {version('hibalis')}", findings)
    try:
        out.write_text(page, "utf-8")
    except OSError as error:
        raise HibalisError(f"cannot write {out}: {error.strerror}") from None


def _values(readings: list[Reading], column: str) -> list[float]:
    return [value for reading in readings if (value := getattr(reading, column)) is not None]


def _summary(signals: Signals, readings: list[Reading]) -> str:
    sentences = [f"{clock(signals.duration_s)} of {len(signals.channels)} channels."]
    for score in _PANELS["Score"]:
        if values := _values(readings, score):
            share = len(values) / len(readings)
            sentences.append(
                f"{score.capitalize()} has a median of {np.median(values):.0f}, over {share:.0%} of it."
            )
        else:
            sentences.append(f"There is no {score} score.")
    if not any(reading.calibrated for reading in readings):
        sentences.append("Without a baseline (--baseline), changes say more than levels.")
    return " ".join(sentences)


def _over_time(readings: list[Reading], marks: list[Mark]) -> Figure:
    panels = {title: own for title, own in _PANELS.items() if any(_values(readings, c) for c in own)}
    figure = make_subplots(rows=max(len(panels), 1), cols=1, shared_xaxes=True, vertical_spacing=0.05)
    times_s = np.array([reading.time_s for reading in readings], float)
    after_gaps = np.flatnonzero(np.diff(times_s) > 1.5) + 1  # The plotted line must break at each gap.
    for row, (title, columns) in enumerate(panels.items(), 1):
        for column in filter(lambda column: _values(readings, column), columns):
            values = np.array([getattr(reading, column) for reading in readings], float)
            x, y = (np.insert(series, after_gaps, np.nan) for series in (times_s, values))
            figure.add_trace(Scatter(x=x, y=y, name=column.replace("_", " "), mode="lines"), row=row, col=1)
        top = max([100, *(value for column in columns for value in _values(readings, column))])
        figure.update_yaxes(title=title, range=[-3, top + 3], row=row, col=1)
    figure.update_xaxes(title="seconds", row=max(len(panels), 1), col=1)
    drawn = marks if len(marks) <= _MAX_DRAWN_EVENTS else []
    span = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": tint(COLOURS[5]),
    }
    edge = {"line": {"color": COLOURS[5], "width": 0.5}}
    label = {
        "yref": "paper",
        "y": 1,
        "xanchor": "left",
        "yanchor": "bottom",
        "showarrow": False,
        "textangle": -25,
    }
    return figure.update_layout(
        height=160 + 170 * len(panels),
        margin={"t": 70 if drawn else 10},
        hovermode="x",
        legend={"orientation": "h", "y": -0.14},
        shapes=[{"x0": mark.time_s, "x1": mark.time_s + mark.duration_s, **span, **edge} for mark in drawn],
        annotations=[{"x": mark.time_s, "text": mark.text[:20], **label} for mark in drawn],
    )


def _unscored(readings: list[Reading]) -> list[str | Table | Figure]:
    def why_unscored(reading: Reading) -> str | None:
        if reading.concentration is None and reading.somnolence is None:
            return reading.reason or reading.state.replace("_", " ")
        return None

    stretches = [(reason, list(own)) for reason, own in groupby(readings, why_unscored) if reason]
    rows = [[clock(own[0].time_s - 1), clock(own[-1].time_s), reason] for reason, own in stretches]
    return _listed(["From", "To", "Reason"], rows, "Every second has a score.")


def _events(marks: list[Mark]) -> list[str | Table | Figure]:
    rows = [[clock(m.time_s), f"{m.duration_s:g} s" if m.duration_s else None, m.text] for m in marks]
    return _listed(["At", "Length", "Event"], rows, "The file has none.")


def _listed(header: list[str], rows: list[list], if_none: str) -> list[str | Table | Figure]:
    if not rows:
        return [if_none]
    if len(rows) > _MAX_ROWS:
        return [f"The first {_MAX_ROWS} of {len(rows):,}.", Table(header, rows[:_MAX_ROWS])]
    return [Table(header, rows)]


def _channels(signals: Signals, readings: list[Reading]) -> Table:
    faults = Counter(fault for reading in readings for fault in reading.faults.items())

    def faults_of(channel: Channel) -> str | None:
        own = [
            f"{fault} for {seconds} s"
            for (name, fault), seconds in faults.most_common()
            if name == channel.name
        ]
        return ", ".join(own) or None

    rows = [[c.name, c.kind, c.unit or None, f"{c.rate_hz:g}", faults_of(c)] for c in signals.channels]
    return Table(["Channel", "Kind", "Unit", "Hz", "Left out"], rows)


def _spectra(signals: Signals, channels: list[Channel]) -> Figure:
    figure = Figure()
    for channel in channels:
        samples = signals.samples(channel.name)
        samples = samples[np.isfinite(samples)]
        if len(samples) < (segment := round(_SEGMENT_S * channel.rate_hz)):
            continue
        hertz, power = welch(samples, channel.rate_hz, nperseg=segment)
        shown = (hertz >= 0.5) & (hertz <= _TOP_HZ)
        figure.add_trace(Scatter(x=hertz[shown], y=power[shown], name=channel.name, mode="lines"))
    power_axis = {"type": "log", "title": f"{channels[0].unit or 'unit'}² per Hz", "dtick": 1}
    return figure.update_layout(
        height=420,
        margin={"t": 10},
        xaxis_title="Hz",
        yaxis=power_axis,
        showlegend=True,
        legend={"orientation": "h", "y": -0.2},
    )
