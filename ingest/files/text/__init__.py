"""Recordings saved as text."""

import io
from dataclasses import replace
from typing import IO

from ....core.signals import Signals
from ..options import Choose, ReadOptions


def read_text(file: IO[bytes], options: ReadOptions, choose: Choose | None = None) -> Signals:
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
    from .wrapped_intervals import one_to_a_line

    if rewritten := one_to_a_line(file, options):
        file, options = io.BytesIO(rewritten.encode()), replace(options, encoding=None, decimal=None)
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
    signals = table.read(sheet, choose) if reader is table else reader.read(sheet)
    return replace(signals, warnings=list(dict.fromkeys(sheet.warnings)))
