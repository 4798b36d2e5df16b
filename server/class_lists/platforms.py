"""Recognises the rows that learning platforms list among the students, but that are no student."""

import re
from itertools import takewhile

from . import wordings
from .header import ListColumns
from .table import Row
from .wordings import folded

_CANVAS_TEST_LOGIN = re.compile(r"[0-9a-f]{40}")
_CANVAS_TITLE = re.compile(r"(?<![A-Z])SIS(?![A-Z])|^SECTION$")
_BLACKBOARD_PREVIEW = "_previewuser"


def rows_of_no_student(rows: list[Row], columns: ListColumns) -> set[int]:
    others = [row for row in rows if _is_someone_else(row, columns)]
    if _is_canvas(columns.header):
        others += _canvas_settings(rows, _titles(columns.header).index("ID")) + _canvas_test_student(rows)
    return {row.line for row in others}


def _is_someone_else(row: Row, columns: ListColumns) -> bool:
    name = folded(" ".join(row.cell(column) for column in columns.names))
    roles = [folded(role) for role in row.cell(columns.role).split(",")]
    is_preview = any(cell.endswith(_BLACKBOARD_PREVIEW) for cell in row.cells)
    # "Test Student" may be how someone tries an import out, so it takes a platform's list to mean more.
    is_test = name in wordings.TEST_STUDENTS and _is_from_platform(columns.header)
    return is_preview or is_test or all(role in wordings.NOT_ATTENDING for role in roles)


def _is_from_platform(header: Row) -> bool:
    return _is_canvas(header) or "OrgDefinedId" in header.cells


def _is_canvas(header: Row) -> bool:
    """True for a Canvas gradebook. In every language it has the column ID, and then SIS columns or the section."""
    titles = _titles(header)
    return "ID" in titles and any(_CANVAS_TITLE.search(title) for title in titles)


def _titles(header: Row) -> list[str]:
    return [title.upper() for title in header.cells]


def _canvas_settings(rows: list[Row], ids: int) -> list[Row]:
    """Finds Canvas's rows of settings.

    Posting policies and points possible stand above the students, with nothing in the column ID.
    """
    return list(takewhile(lambda row: not row.cell(ids), rows))


def _canvas_test_student(rows: list[Row]) -> list[Row]:
    """Finds Canvas's test student. Whatever the language of its name, it alone has a hash for a login."""
    hashed = [row for row in rows if any(map(_CANVAS_TEST_LOGIN.fullmatch, row.cells))]
    return hashed if len(hashed) == 1 else []
