"""dictionary.json: what each file of an export holds. `hibalis import` reads exports back by it."""

from itertools import chain, repeat
from typing import Annotated

import msgspec

from ...core.channels import Channel
from ..marker_rows import MarkerRow

FORMAT_VERSION = 1
FILE = "dictionary.json"
FILE_IN_BIDS = "code/dictionary.json"


class ColumnEntry(msgspec.Struct, omit_defaults=True):
    name: str
    description: str
    unit: str = ""
    values: tuple[str, ...] = ()


class Quantisation(msgspec.Struct):
    """How EDF's 16 bits hold one channel."""

    label: str
    unit: str
    resolution: float
    clipped_samples: int


class SignalFile(msgspec.Struct, omit_defaults=True):
    path: str
    session: int
    subject: str
    run: int
    start_s: float
    """The time of its first sample."""
    channels: tuple[Channel, ...]
    quantisation: list[Quantisation] = []


class MethodEntry(msgspec.Struct):
    id: int
    version: str
    parameters: dict[str, float]


class Manifest(msgspec.Struct, kw_only=True):
    format_version: int = FORMAT_VERSION
    hibalis: str
    format: str
    simulated_sessions: list[int]
    signal_files: list[SignalFile] = []
    tables: dict[str, list[ColumnEntry]] = {}
    methods: list[MethodEntry] = []
    parameters: dict[str, str] = {}
    """What each of the methods' parameters means."""
    markers: list[tuple[int, str, float, str, str]] = []
    """As in the markers table."""
    marker_durations_s: list[Annotated[float, msgspec.Meta(ge=0)]] = []
    """One for each of `markers`. Earlier exports have none."""

    def marker_rows(self) -> list[MarkerRow]:
        durations_s = chain(self.marker_durations_s, repeat(0.0))
        return [
            MarkerRow(*row, duration_s) for row, duration_s in zip(self.markers, durations_s, strict=False)
        ]
