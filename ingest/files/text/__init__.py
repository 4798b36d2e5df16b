"""Recordings saved as text."""

from dataclasses import replace
from typing import IO

from ....core.signals import Signals
from ..options import ReadOptions


def read_text(file: IO[bytes], options: ReadOptions) -> Signals:
    """Read a seekable text file in a known device's format, or else as a plain table."""
    # Imported here because pyarrow is slow to load, and binary formats do without it.
    from . import (
        brainflow,
        emotiv,
        empatica,
        intervals,
        mind_monitor,
        mindwave,
        muse_lsl,
        openbci,
        opensignals,
        polar,
        table,
        watch_ecg,
    )
    from .sheet import Sheet

    sheet = Sheet(file, options)
    formats = (
        emotiv,
        watch_ecg,
        empatica,
        polar,
        opensignals,
        openbci,
        mind_monitor,
        muse_lsl,
        mindwave,
        brainflow,
        intervals,
    )
    reader = next((module for module in formats if module.recognises(sheet)), table)
    signals = reader.read(sheet)
    return replace(signals, warnings=list(dict.fromkeys(sheet.warnings)))
