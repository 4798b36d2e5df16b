"""Lists the detectors, columns and parameters of the analysis method, and gives its version."""

from collections.abc import Mapping
from functools import cache

from ...core.detail_packing import DetailLayout
from ...core.errors import HibalisError
from ...core.plugins import Plugin
from ...core.readings import Method, Reading
from ..detector import Column, Detector, Parameter
from ..detectors import DETECTORS
from .added import load_detectors

VERSION = "5"
_TABLE_COLUMNS = (
    "file",
    "why",
    "session",
    "subject",
    "run",
    "method",
    "recording",
    "later_analysis",
    "at",
    "level",
)
"""The columns that printed and exported tables add to a reading. Plugins may not use these names."""


@cache
def _added() -> dict[Plugin, Detector]:
    built_in = [named.name for detector in DETECTORS for named in (*detector.columns, *detector.parameters)]
    return load_detectors(taken=[*_TABLE_COLUMNS, *Reading.__struct_fields__, *built_in])


def all_detectors() -> list[Detector]:
    return [*DETECTORS, *_added().values()]


def all_columns() -> list[Column]:
    return [column for detector in all_detectors() for column in detector.columns]


def detail_layout() -> DetailLayout:
    """Returns the layout for packing a reading's details: every column that is not a field of `Reading`."""
    columns = (column for column in all_columns() if column.name not in Reading.__struct_fields__)
    return DetailLayout({column.name: column.labels for column in columns})


def all_parameters() -> dict[str, Parameter]:
    return {parameter.name: parameter for detector in all_detectors() for parameter in detector.parameters}


def method_with(parameters: Mapping[str, float]) -> Method:
    """Describes the method with the value of every parameter, so that stored readings stay traceable if a default
    changes.
    """
    packages = dict.fromkeys(plugin.package for plugin in _added())
    values = {name: float(parameters.get(name, known.default)) for name, known in all_parameters().items()}
    return Method(" + ".join([VERSION, *packages]), values)


def check_parameters(parameters: Mapping[str, float]) -> None:
    known = all_parameters()
    for name, value in parameters.items():
        if name not in known:
            raise HibalisError(f"there is no parameter {name!r}; there are: {', '.join(known)}")
        if not known[name].low <= value <= known[name].high:
            raise HibalisError(
                f"{name} must be from {known[name].low:g} to {known[name].high:g}, not {value:g}"
            )
