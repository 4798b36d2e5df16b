"""The one interface behind which every source of samples stands."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

from ..core.arrays import Array
from ..core.channels import Channel
from ..core.errors import HibalisError
from ..core.frames import Frame
from . import clock

READ_WAIT_S = 0.2
"""The longest that `Driver.read` blocks."""


@dataclass(frozen=True, slots=True, eq=False)
class Chunk:
    """Samples as a sensor delivers them: (channels of the group, samples), with no position yet."""

    group: int
    samples: Array
    taken_at: float = field(default_factory=clock.now)
    """On `clock.now`: when the last of them was taken or, failing that, when it arrived."""
    lost: int = 0
    """How many samples a packet counter shows to be missing before these."""


class Finished(Exception):
    """The source has no more to give, as at the end of a file."""


class Misconfigured(HibalisError):
    """Trying again cannot help."""


class Driver(ABC):
    """Its methods are called from one thread. After any error it is closed, and later connected again."""

    speed: float = 1.0
    """Seconds of signal per second: more than 1 only in a replay."""
    is_live: bool = True
    """False for a source that plays out by itself, in which silence is no fault."""
    is_paced: bool = False
    """True for a source that never blocks if it is read at `next_due_at`. It gets no thread of its own."""

    @abstractmethod
    def connect(self) -> tuple[Channel, ...]: ...

    @abstractmethod
    def read(self) -> Sequence[Chunk | Frame]:
        """The samples that have arrived, or none. Frames come from a source that knows their positions."""

    def next_due_at(self) -> float:
        """On `clock.now`: until when there is no point in calling `read`."""
        return 0.0

    def close(self) -> None:  # noqa: B027
        """Also called after a `connect` that failed halfway."""

    def silence(self) -> str:
        """What to tell the lecturer when nothing arrives."""
        return "the sensor is connected but sends nothing"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise Misconfigured(
            f'this driver needs {module}; in the Hibalis folder, run: pip install ".[{extra}]"'
        ) from None
    except (OSError, RuntimeError) as error:
        raise Misconfigured(
            f"{module} is installed, but cannot be loaded: {' '.join(str(error).split())}"
        ) from None
