"""Splits blocks of lines into cells, and parses cells as numbers."""

from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from ....core.formats.numbers import BRACKETED, WHOLE_OR_GROUPED, thousands_mark
from .arrow_arrays import Strings, arrow, as_numpy, as_scalar, as_strings, compute, take
from .decoding import check_length
from .layout import BLANKS, SheetLayout, split

COMMENT_AFTER_ROW = r"^#[*\d]* +"
"""How a comment begins that stands beyond the last column, as LabChart writes it."""
_JOINT = "\x1f"
_NUMBER = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_GROUPING_SPACE = "[ \u00a0\u202f'’](\\d{3})"
_NO_ROW = r"""^([\s,;|"\x00\x1a]*$|\s*"?(%|#($|[^A-Z])))"""


class Block:
    """A block of data rows, without empty rows, comments or repeated headers.

    `lines` holds each row's line number.
    """

    def __init__(self, first_line: int, text: str, layout: SheetLayout) -> None:
        lines = compute.split_pattern(as_strings([text]), "\n").flatten()
        numbers = np.arange(first_line, first_line + len(lines))
        lengths = as_numpy(compute.binary_length(lines))
        check_length(numbers[lengths.argmax()], lengths.max())
        kept = (numbers >= layout.first_line) & ~as_numpy(compute.match_substring_regex(lines, _NO_ROW))
        # In a single column, "" is the only way to write an empty cell that is not an empty line.
        if layout.width == 1:
            kept |= (numbers >= layout.first_line) & as_numpy(compute.equal(lines, as_scalar('""')))
        if layout.names and layout.title and layout.title[-1] in text:
            kept &= as_numpy(compute.not_equal(lines, as_scalar(layout.title[-1])))
        rows = _split(
            take(lines, np.flatnonzero(kept)), layout.separator, has_quotes='"' in text or "'" in text
        )
        self.lines: Array = numbers[kept]
        self._cells = rows.flatten()
        if " " in text or ("\t" in text and layout.separator != "\t"):
            self._cells = compute.ascii_trim_whitespace(self._cells)
        offsets = as_numpy(rows.offsets)
        self._starts, self._widths = offsets[:-1], np.diff(offsets)
        self._check_no_more_than(layout.width)

    def column(self, index: int) -> Strings:
        """Return a column's cells, with an empty cell for each row that is too short to have one."""
        absent = self._widths <= index
        if not absent.any():
            return take(self._cells, self._starts + index)
        with_empty = arrow.concat_arrays([self._cells, as_strings([""])])
        return take(with_empty, np.where(absent, len(self._cells), self._starts + index))

    def check_at_least(self, width: int) -> None:
        if len(short := np.flatnonzero(self._widths < width)):
            raise HibalisError(
                f"line {self.lines[short[0]]} has only {self._widths[short[0]]} of {width} cells; "
                "complete or delete it"
            )

    def _check_no_more_than(self, width: int) -> None:
        if not (self._widths > width).any():
            return
        columns = np.arange(len(self._cells)) - np.repeat(self._starts, self._widths)
        is_comment = (columns == width) & as_numpy(
            compute.match_substring_regex(self._cells, COMMENT_AFTER_ROW)
        )
        is_filled = as_numpy(compute.binary_length(self._cells)) > 0
        extra = np.flatnonzero((columns >= width) & is_filled & ~is_comment)
        if len(extra):
            row = np.searchsorted(self._starts, extra[0], side="right") - 1
            raise HibalisError(
                f"line {self.lines[row]} has {self._widths[row]} cells, but there are {width} columns"
            )


def _split(lines: Strings, separator: str, *, has_quotes: bool) -> Any:
    if has_quotes:
        joined = [_JOINT.join(split(line, separator)) for line in lines.to_pylist()]
        return compute.split_pattern(as_strings(joined), _JOINT)
    if separator == " ":
        return compute.ascii_split_whitespace(compute.ascii_trim_whitespace(lines))
    return compute.split_pattern(lines, separator)


class NumberColumn:
    """Parses a column of numbers, block by block.

    In a column of whole numbers, the first mark between thousands may come at any line.
    """

    def __init__(self, layout: SheetLayout, first_cells: list[str]) -> None:
        self._has_decimal_comma, self._may_group = layout.has_decimal_comma, layout.has_thousands
        self._first_cells = [cell for cell in first_cells if cell.lower() not in BLANKS]
        self._is_in_doubt = not self._may_group and all(map(WHOLE_OR_GROUPED.fullmatch, self._first_cells))

    def parse(self, cells: Strings, lines: Array) -> Array:
        if self._is_in_doubt and any(as_numpy(compute.match_substring(cells, mark)).any() for mark in ".,"):
            self._is_in_doubt = False
            if mark := thousands_mark([*self._first_cells, *cells.to_pylist()]):
                self._has_decimal_comma, self._may_group = mark == ".", True
        return _to_numbers(cells, lines, self._has_decimal_comma, may_group=self._may_group)


def _to_numbers(cells: Strings, lines: Array, has_decimal_comma: bool, *, may_group: bool) -> Array:
    """Parse cells as float64, with NaN for an empty cell. `may_group` allows thousands separators."""
    plain = _ungrouped(cells, has_decimal_comma) if may_group else cells
    if has_decimal_comma:
        # A point among decimal commas may group thousands, so it must not pass for a decimal mark.
        plain = compute.replace_substring(compute.replace_substring(plain, ".", "?"), ",", ".")
    try:
        return as_numpy(plain.cast(arrow.float64()))
    except arrow.ArrowInvalid:
        if as_numpy(compute.match_substring_regex(cells, BRACKETED)).any():
            signed = compute.replace_substring_regex(cells, BRACKETED, r"-\1")
            return _to_numbers(signed, lines, has_decimal_comma, may_group=may_group)
        plain = compute.replace_substring(
            compute.replace_substring_regex(plain, _GROUPING_SPACE, r"\1"), "−", "-"
        )
        blank = compute.is_in(compute.ascii_lower(plain), as_strings([*BLANKS, "-"]))
    wrong = np.flatnonzero(~as_numpy(blank) & ~as_numpy(compute.match_substring_regex(plain, _NUMBER)))
    if len(wrong):
        cell = cells[int(wrong[0])].as_py()
        mark = "." if has_decimal_comma else ","
        advice = "name the decimal mark with --decimal" if mark in cell else "correct it or leave it empty"
        raise HibalisError(f"line {lines[wrong[0]]}: {cell[:40]!r} is not a number; {advice}")
    return as_numpy(compute.if_else(blank, as_scalar("nan"), plain).cast(arrow.float64()))


def _ungrouped(cells: Strings, has_decimal_comma: bool) -> Strings:
    group, decimal = ".," if has_decimal_comma else ",."
    pattern = rf"^[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{decimal}]\d*)?$"
    is_grouped = compute.match_substring_regex(cells, pattern)
    return compute.if_else(is_grouped, compute.replace_substring(cells, group, ""), cells)
