"""Recordings saved as text."""

import io
from dataclasses import replace
from typing import IO

from ....core.formats.text_decoding import NotTextError, TextDecoder, WrongEncodingError
from ....core.signals import Signals
from ..options import Choose, ReadOptions

_MOST_BYTES_ON_A_LINE = 2**22
_BLOCK_BYTES = 2**16
_FEW_LINE_ENDINGS = 20


def _short_text(file: IO[bytes], options: ReadOptions) -> str:
    """Returns the text of a file that has only a few lines, or else nothing. Its first block rules most files out."""
    data = b""
    while block := file.read(_BLOCK_BYTES):
        data += block
        if len(data) > _MOST_BYTES_ON_A_LINE or data.count(b"\n") + data.count(b"\r") > _FEW_LINE_ENDINGS:
            return ""
    try:
        return TextDecoder(io.BytesIO(data), options.encoding).read()
    except (NotTextError, WrongEncodingError):
        return ""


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

    if (text := _short_text(file, options)) and (rewritten := intervals.one_to_a_line(text)):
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
