"""Defines the table that CSV and xlsx are both read into, and the limits that they share."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ...core.errors import HibalisError

MAX_STUDENTS = 5000
MAX_COLUMNS = 200
MAX_ROWS = 2 * MAX_STUDENTS
TOO_MANY_STUDENTS = f"The list has more than {MAX_STUDENTS:,} students; split it into smaller files."
TOO_MANY_COLUMNS = f"The list has more than {MAX_COLUMNS} columns; delete the ones that are not needed."

# Soft hyphens, zero-width spaces and direction marks come along when text is pasted.
# Fixed-width exports fill their fields up with NUL.
_INVISIBLE = dict.fromkeys([0, 0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])


class Row(NamedTuple):
    line: int
    cells: list[str]
    padded: frozenset[int] = frozenset()
    """The columns whose leading zeros came from the cell's format."""

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Table(NamedTuple):
    rows: Iterable[Row]
    """Read lazily, once, without the empty ones."""
    note: str = ""
    separator: str = ""
    """What stands between the cells. A workbook has none."""


def not_a_list(kind: str) -> HibalisError:
    return HibalisError(f"The file is {kind}; save it as xlsx or CSV.")


def tidied(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.translate(_INVISIBLE).split()))


def shown(text: str) -> str:
    """Makes text from the file fit to quote in a one-line message."""
    short = "".join(character if character.isprintable() else " " for character in text[:40])
    return f"“{short}{'…' if len(text) > 40 else ''}”"
