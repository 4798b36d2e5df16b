"""The manifest, dictionary.json, which describes each file of an export.

`hibalis import` uses it to read exports back.
"""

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
    """How one channel was quantised to EDF's 16 bits."""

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
    """The time of the file's first sample, from the session's start."""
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
    """Each marker as (session, subject, time_s, kind, label), as in the markers table."""
    marker_durations_s: list[Annotated[float, msgspec.Meta(ge=0)]] = []
    """The duration of each of `markers`. Exports from earlier versions have none."""
    left_out: list[str] = []
    """What was asked for and is not in the export, a sentence for each."""

    def marker_rows(self) -> list[MarkerRow]:
        durations_s = chain(self.marker_durations_s, repeat(0.0))
        return [
            MarkerRow(*row, duration_s) for row, duration_s in zip(self.markers, durations_s, strict=False)
        ]
