"""The interface that every source of samples implements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

from ..core.arrays import Array
from ..core.channels import Channel
from ..core.errors import HibalisError
from ..core.frames import Frame
from ..core.reasons import SENSOR_SILENT
from . import clock

READ_WAIT_S = 0.2
"""The longest that `Driver.read` blocks."""


@dataclass(frozen=True, slots=True, eq=False)
class Chunk:
    """Samples as a sensor delivers them, before they have a position in the stream.

    Their shape is (channels of the group, samples).
    """

    group: int
    samples: Array
    taken_at: float = field(default_factory=clock.now)
    """The `clock.now` time at which the last sample was taken, or its arrival time if that is unknown."""
    lost: int = 0
    """How many samples a packet counter shows to be missing before these."""


class Finished(Exception):
    """Raised when a source has no more samples, as at the end of a file."""


class Misconfigured(HibalisError):
    """Raised when a driver's settings are wrong, so that reconnecting cannot help."""


class Driver(ABC):
    """A source of samples, such as a headset or a replayed file.

    Its methods are called from one thread. After an error it is closed, and later connected again.
    """

    speed: float = 1.0
    """Seconds of signal per second of real time. Only a replay has more than 1."""
    is_live: bool = True
    """False for a replay or a simulation, where a pause in the samples is not a fault."""
    is_paced: bool = False
    """True if `read` never blocks when called at `next_due_at`. Such a driver needs no thread of its own."""

    @abstractmethod
    def connect(self) -> tuple[Channel, ...]: ...

    @abstractmethod
    def read(self) -> Sequence[Chunk | Frame]:
        """Return the samples that have arrived, if any.

        A source that knows its samples' positions returns frames in place of chunks.
        """

    def next_due_at(self) -> float:
        """Return the `clock.now` time before which `read` will have nothing new."""
        return 0.0

    def close(self) -> None:  # noqa: B027
        """Release the device. This is also called after a `connect` that failed halfway."""

    def silence(self) -> str:
        """Return the message that the lecturer sees when no samples arrive."""
        return SENSOR_SILENT.words


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or raise an error that says which extra installs it."""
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
