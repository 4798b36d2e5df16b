"""Hibalis for notebooks and for packages that extend it. docs/researchers/python.md is the manual."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.block import Block
    from .analysis.detector import Column, Detector, Outputs
    from .analysis.filters import passband
    from .core.channels import Channel
    from .core.errors import HibalisError
    from .core.formats.mne_raw import from_mne
    from .core.signals import Signals
    from .ingest.driver import Chunk, Driver
    from .research.notebook import Client, analyze, read

__all__ = [
    "Block",
    "Channel",
    "Chunk",
    "Client",
    "Column",
    "Detector",
    "Driver",
    "HibalisError",
    "Outputs",
    "Signals",
    "analyze",
    "from_mne",
    "passband",
    "read",
]

# Every process runs this file first, so a name is loaded only when it is asked for.
_MODULES = {
    "Block": ".analysis.block",
    "Channel": ".core.channels",
    "Chunk": ".ingest.driver",
    "Client": ".research.notebook",
    "Column": ".analysis.detector",
    "Detector": ".analysis.detector",
    "Driver": ".ingest.driver",
    "HibalisError": ".core.errors",
    "Outputs": ".analysis.detector",
    "Signals": ".core.signals",
    "analyze": ".research.notebook",
    "from_mne": ".core.formats.mne_raw",
    "passband": ".analysis.filters",
    "read": ".research.notebook",
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'hibalis' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
