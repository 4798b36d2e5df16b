"""Renders a report as one HTML file that needs no network."""

import math
import re
from importlib.resources import files
from typing import Any

from jinja2 import Environment
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from .findings import COLOURS, Findings, Table

_LAYOUT = {
    "template": "plotly_white",
    "colorway": COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 13},
    "margin": {"l": 10, "r": 10, "t": 50, "b": 10},
}


def render_report(title: str, about: str, findings: Findings, *, data: str = "", methods: str = "") -> str:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"cell": _cell, "plot": _plot}
    environment.tests["table"] = lambda part: isinstance(part, Table)
    template = environment.from_string((files(__package__ or "") / "report.html").read_text("utf-8"))
    return template.render(
        title=title, about=about, findings=findings, data=data, methods=methods, plotly=get_plotlyjs()
    )


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def _plot(figure: Figure) -> str:
    """Return the figure as JSON that is safe in a script element.

    Plotly interprets tags in labels, so all but <br> and <extra> are escaped.
    """
    own = {name: value for name, value in figure.layout.to_plotly_json().items() if name != "template"}
    styled = Figure(figure).update_layout(_LAYOUT).update_layout(own)
    styled.update_xaxes(automargin=True).update_yaxes(automargin=True)
    text = re.sub(
        r"(?:<|\\u003c)(?!br(?:>|\\u003e)|(?:/|\\u002f)?extra(?:>|\\u003e))", "&lt;", str(styled.to_json())
    )
    return text.replace("<", "\\u003c")
