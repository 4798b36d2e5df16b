"""The version and the parameters of the method as a whole."""

from collections.abc import Mapping

from ...core.errors import HibalisError
from ...core.readings import Method
from ..detector import Column, Parameter
from ..detectors import DETECTORS

VERSION = "1"


def all_columns() -> list[Column]:
    return [column for detector in DETECTORS for column in detector.columns]


def all_parameters() -> dict[str, Parameter]:
    return {parameter.name: parameter for detector in DETECTORS for parameter in detector.parameters}


def method_with(parameters: Mapping[str, float]) -> Method:
    """Every parameter is spelled out, so that a reading stays explained when a default changes."""
    return Method(
        VERSION, {name: float(parameters.get(name, p.default)) for name, p in all_parameters().items()}
    )


def check_parameters(parameters: Mapping[str, float]) -> None:
    known = all_parameters()
    for name, value in parameters.items():
        if name not in known:
            raise HibalisError(f"there is no parameter {name!r}; there are: {', '.join(known)}")
        if not known[name].low <= value <= known[name].high:
            raise HibalisError(
                f"{name} must be from {known[name].low:g} to {known[name].high:g}, not {value:g}"
            )
