"""Reads a table of numbers by student number, such as a gradebook."""

import re
import unicodedata
from itertools import islice
from typing import NamedTuple

from ...core.errors import HibalisError
from ...store.campus.students import number_key
from ..class_lists import HEADER_ROWS, tables_in
from . import wordings
from .header import filled_number, find_number
from .table import MAX_ROWS, TOO_MANY_STUDENTS, Row, Table, shown, tidied
from .workbook import without_warnings

MAX_COVARIATES = 50
_MAX_NAME = 100
_NUMBER = re.compile(r"[-+]?(\d{1,12}([.,]\d*)?|[.,]\d+)(e-\d\d?|e\+?0?\d)?", re.IGNORECASE)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2},\d{3}")


class Marks(NamedTuple):
    columns: dict[str, dict[str, float]]
    """By title, then by number key."""
    keys: set[str]
    notes: list[str]


def read_marks(data: bytes, *, encoding: str = "", number_column: str = "") -> Marks:
    notes: list[str] = []
    with without_warnings():
        header, number, rows = _find_table(tables_in(data, encoding.strip(), notes), tidied(number_column))
    by_key: dict[str, Row] = {}
    for row in rows:
        key = number_key(row.cell(number).removesuffix(".0"))
        if key and row.cells != header.cells and by_key.setdefault(key, row).cells != row.cells:
            raise HibalisError(f"Rows {by_key[key].line} and {row.line} have the same student number.")
    columns = {}
    for place, title in enumerate(header.cells):
        # A second kind of student number is a name, not a mark.
        if not title or place == number or wordings.folded(title) in wordings.NUMBERS:
            continue
        if values := _numbers(title, {key: row.cell(place) for key, row in by_key.items()}, notes):
            if title[:_MAX_NAME] in columns:
                raise HibalisError(f"Two columns are named {shown(title)}; rename one.")
            columns[title[:_MAX_NAME]] = values
    if not 0 < len(columns) <= MAX_COVARIATES:
        raise HibalisError(
            f"The table has {len(columns)} columns of marks; it needs from 1 to {MAX_COVARIATES}."
        )
    return Marks(columns, set(by_key), notes)


def _find_table(tables: list[Table], choice: str) -> tuple[Row, int, list[Row]]:
    failure = None
    for table in tables:
        try:
            rows = list(islice(table.rows, MAX_ROWS + 1))
        except HibalisError as error:
            failure = failure or error  # Another sheet or separator may still hold the table.
            continue
        if len(rows) > MAX_ROWS:
            raise HibalisError(TOO_MANY_STUDENTS)
        for place, row in enumerate(rows[:HEADER_ROWS], 1):
            number = find_number(row, choice)
            if number is None or sum(map(bool, row.cells)) < 2:
                continue
            if not choice:
                number = filled_number(row, rows[place:], number)
            return row, number, rows[place:]
    raise failure or HibalisError("No column of student numbers was found; fill in Number column.")


def _numbers(title: str, cells: dict[str, str], notes: list[str]) -> dict[str, float]:
    values, others = {}, []
    for key, cell in cells.items():
        text = unicodedata.normalize("NFKC", cell).removesuffix("%").strip().replace("−", "-")
        if _NUMBER.fullmatch(text) and not _TWO_WAYS.fullmatch(text):
            values[key] = float(text.replace(",", "."))
        elif text:
            others.append(cell)
    if values and others:
        notes.append(
            f"In {shown(title)}, cells like {shown(others[0])} are no plain number: {len(others)} left out."
        )
    return values
