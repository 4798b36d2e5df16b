"""Defines a detector: a function from a block to named columns, with its requirements and descriptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..core.arrays import Array
from ..core.channels import Kind
from ..core.readings import Measure
from .block import Block
from .calibration import Calibration

Outputs = Mapping[str, Array]
"""A detector's results by column name, each (students, seconds). NaN means that there is no reliable value."""


@dataclass(frozen=True)
class Column:
    """Describes one output of a detector, which becomes a column in tables and exports."""

    name: str
    description: str
    unit: str = ""
    labels: tuple[str, ...] = ()
    """The categories of a categorical column. The detector returns indices into this tuple."""
    is_text: bool = False


@dataclass(frozen=True)
class Parameter:
    """A number that researchers may tune, with its default and its allowed range."""

    name: str
    default: float
    low: float
    high: float
    description: str

    def of(self, block: Block) -> Array:
        """Returns each student's value of this parameter, as (students, 1)."""
        return block.parameter(self.name, self.default)


@dataclass(frozen=True)
class Detector:
    """A function that computes columns from a block, and the conditions under which it runs."""

    run: Callable[[Block], Outputs]
    columns: tuple[Column, ...]
    needs: tuple[Kind, ...] = ()
    """The detector runs only on devices that have all of these kinds of channel."""
    measures: tuple[Measure, ...] = ()
    """The detector runs only if the installation has switched all of these measures on."""
    parameters: tuple[Parameter, ...] = ()
    calibration: Calibration | None = None
    can_wait: bool = False
    """True if no live tile shows its columns. In a small class it may then run later, on more students at once."""

    def applies_to(self, block: Block) -> bool:
        return all(map(block.has, self.needs)) and all(map(block.allows, self.measures))
