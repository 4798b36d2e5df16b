"""Gives access to a text file's columns. Every text format is read through this module."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import IO

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from ....core.formats.numbers import plainly_spelled
from ....core.formats.text_decoding import TextDecoder
from ..limits import check_channel_count
from ..options import ReadOptions
from .arrow_arrays import Strings, arrow, as_numpy, compute, take
from .cells import Block, NumberColumn
from .clock import Clock
from .decoding import check_length, line_blocks
from .durations import UNIT_AFTER_NUMBER, seconds_per_unit, without_time_unit
from .footer import without_footer
from .layout import find_layout, is_clock, is_duration, is_value, split
from .preamble import stated_rate_hz

NO_ROWS = "it holds no signal: there is a header but no rows"

_HEAD_LINES = 300
_HEAD_CHARACTERS = 2**18
_FEWEST_SHORT_ROWS = 3
_NO_EVENT = r"(?i)^(-?0*([.,]0*)?|-?0[.,]?0*e[-+]?\d+|nan)$"


@dataclass(frozen=True)
class Columns:
    """The columns that were read from a sheet.

    `values` is float32 of shape (columns, rows), and `texts` has the row and text of each cell that is
    neither empty nor 0.
    """

    values: Array
    texts: dict[int, list[tuple[int, str]]]
    stamps: Array | None
    is_clock: bool
    """True if the timestamps were dates, times of day or had units, and so are known to be in seconds."""
    started_at: datetime | None


class Sheet:
    """A text file whose layout has been inferred, ready to be read by column.

    `keys` are the header's names in lower case without punctuation. Readers add to `warnings`.
    """

    def __init__(self, file: IO[bytes], options: ReadOptions) -> None:
        self.options = options
        self.warnings: list[str] = []
        self._decoder = TextDecoder(file, options.encoding)
        self.layout = find_layout(self._head(), options.decimal)
        self.stated_rate_hz = stated_rate_hz(self.layout.title, self.layout.separator)
        self.keys = [key_of(name) for name in self.layout.names]

    def rename(self, names: list[str]) -> None:
        self.layout = replace(self.layout, names=names)
        self.keys = [key_of(name) for name in names]

    def find(self, *names: str) -> int | None:
        """Return the column of the first of these names that the header has, or None."""
        return next((self.keys.index(key) for key in map(key_of, names) if key in self.keys), None)

    def first_cells(self, column: int) -> list[str]:
        """Return the column's non-empty cells in the first rows."""
        cells = (row[column] for row in self.layout.rows if column < len(row))
        return [plainly_spelled(cell) for cell in cells if cell]

    def holds_clock(self, column: int) -> bool:
        return any(map(is_clock, self.first_cells(column)[:1]))

    def holds_durations(self, column: int) -> bool:
        return any(map(is_duration, self.first_cells(column)[:1]))

    def read(self, values: Sequence[int], time: int | None = None, texts: Sequence[int] = ()) -> Columns:
        """Read the whole file: the `values` columns as numbers, `time` as timestamps, and `texts` as text."""
        check_channel_count(len(values))
        clock = Clock() if time is not None and self.holds_clock(time) else None
        has_units = time is not None and self.holds_durations(time)
        parsers = [(column, NumberColumn(self.layout, self.first_cells(column))) for column in values]
        first_stamps = [] if time is None else self.first_cells(time)
        stamp_parser = NumberColumn(self.layout, list(map(without_time_unit, first_stamps)))
        pieces: list[Array] = []
        stamps: list[Array] = []
        found: dict[int, list[tuple[int, str]]] = {column: [] for column in texts}
        rows, width = 0, int(min(max([*values, time or 0]) + 1, self._fewest_cells()))
        for block in self._blocks():
            block.check_at_least(width)
            pieces.append(_values(block, parsers))
            if time is not None and clock:
                clock.add(block.column(time), block.lines)
            elif time is not None and has_units:
                stamps.append(_seconds(block.column(time), block.lines, stamp_parser))
            elif time is not None:
                stamps.append(stamp_parser.parse(block.column(time), block.lines))
            for column in texts:
                found[column] += _filled(block.column(column), rows)
            rows += len(block.lines)
        if not rows:
            raise HibalisError(NO_ROWS)
        if self._decoder.is_guessed:
            self.warnings.append(
                "it is not UTF-8 and was read as cp1252; if names look wrong, give --encoding"
            )
        times, started_at = clock.finish() if clock else (np.concatenate(stamps) if stamps else None, None)
        stamps.clear()
        arrow.default_memory_pool().release_unused()
        return Columns(_joined(pieces, rows), found, times, clock is not None or has_units, started_at)

    def _line_blocks(self) -> Iterator[tuple[int, str]]:
        return without_footer(line_blocks(self._decoder), self.warnings.append)

    def _fewest_cells(self) -> float:
        """Returns how few cells a row may have. A logger may leave off its last columns while they are empty."""
        lengths = sorted(map(len, self.layout.rows))
        return lengths[_FEWEST_SHORT_ROWS - 1] if len(lengths) > 2 * _FEWEST_SHORT_ROWS else np.inf

    def _head(self) -> list[str]:
        lines: list[str] = []
        size = 0
        for first_line, text in self._line_blocks():
            # A last line with no ending may be cut short, and so says nothing of the layout.
            if not text.endswith("\n") and len(lines) > 8:
                break
            for number, line in enumerate(text.removesuffix("\n").split("\n", _HEAD_LINES), first_line):
                if len(lines) >= _HEAD_LINES or size > _HEAD_CHARACTERS:
                    return lines
                check_length(number, len(line))
                lines.append(line)
                size += len(line)
        return lines

    def _blocks(self) -> Iterator[Block]:
        for line, text in self._line_blocks():
            if not text.endswith("\n") and line > self.layout.first_line and text.strip(" \t,;"):
                if self._is_cut_short(text):
                    self.warnings.append(f"line {line}, the last, is cut short and was left out")
                    continue
                self.warnings.append(
                    f"line {line}, the last, has no line ending; its last value may be cut short"
                )
            block = Block(line, text, self.layout)
            if len(block.lines):
                yield block

    def _is_cut_short(self, line: str) -> bool:
        """Return whether the last line is truncated: it has fewer cells than the first rows, or ends unlike
        them.
        """
        cells = split(line, self.layout.separator)
        rows = [row for row in self.layout.rows if row != cells] or [cells]
        if line.count('"') % 2 or len(cells) < min(map(len, rows)):
            return True
        last = cells[-1]
        ends = [row[-1] for row in rows if len(row) == len(cells)]
        if not ends or not all(map(is_value, ends)):
            return False
        if not is_value(last) or is_clock(last) != is_clock(ends[0]):
            return True
        decimals = {_decimals(cell) for cell in ends}
        if len(ends) > 3 and len(decimals) == 1 and _decimals(last) < min(decimals):
            return True
        return len(last) < min(map(len, ends)) >= 10 and decimals == {0}


def _values(block: Block, parsers: Sequence[tuple[int, NumberColumn]]) -> Array:
    values = np.empty((len(parsers), len(block.lines)), np.float32)
    with np.errstate(over="ignore"):
        for row, (column, parser) in enumerate(parsers):
            values[row] = parser.parse(block.column(column), block.lines)
    values[np.isinf(values)] = np.nan
    return values


def _seconds(cells: Strings, lines: Array, parser: NumberColumn) -> Array:
    units_s = seconds_per_unit(cells, lines)
    return units_s * parser.parse(compute.replace_substring_regex(cells, UNIT_AFTER_NUMBER, r"\1"), lines)


def key_of(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _decimals(cell: str) -> int:
    match = re.search(r"[.,](\d*)$", cell)
    return len(match[1]) if match else 0


def _filled(cells: Strings, first_row: int) -> list[tuple[int, str]]:
    rows = np.flatnonzero(~as_numpy(compute.match_substring_regex(cells, _NO_EVENT)))
    return list(zip((rows + first_row).tolist(), take(cells, rows).to_pylist(), strict=True))


def _joined(pieces: list[Array], rows: int) -> Array:
    """Concatenate the pieces, freeing each in turn so that the samples are not held in memory twice."""
    values = np.empty((len(pieces[0]), rows), np.float32)
    while pieces:
        piece = pieces.pop()
        values[:, rows - piece.shape[1] : rows] = piece
        rows -= piece.shape[1]
    return values
