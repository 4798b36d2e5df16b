"""What a detector is: a function from a block to named columns, with what it needs and what it means."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..core.arrays import Array
from ..core.channels import Kind
from ..core.readings import Measure
from .block import Block
from .calibration import Calibration

Outputs = Mapping[str, Array]
"""(students, seconds) by column name, with NaN where there is no honest value."""


@dataclass(frozen=True)
class Column:
    name: str
    description: str
    unit: str = ""
    labels: tuple[str, ...] = ()
    """For a column of words: the detector returns indices into these."""
    is_text: bool = False


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float
    low: float
    high: float
    description: str

    def of(self, block: Block) -> Array:
        """(students, 1): each student's own value."""
        return block.parameter(self.name, self.default)


@dataclass(frozen=True)
class Detector:
    run: Callable[[Block], Outputs]
    columns: tuple[Column, ...]
    needs: tuple[Kind, ...] = ()
    measures: tuple[Measure, ...] = ()
    """It runs only where the installation allows all of these."""
    parameters: tuple[Parameter, ...] = ()
    calibration: Calibration | None = None
    can_wait: bool = False
    """No tile shows its columns, so in a small class it may run later, on more students at once."""

    def applies_to(self, block: Block) -> bool:
        return all(map(block.has, self.needs)) and all(map(block.allows, self.measures))
