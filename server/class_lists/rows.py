"""Tells the students' rows from the rest, and reads who each is. Class lists and marks share these rules."""

import re

from ...core.formats.numbers import GROUPED_WHOLE
from .header import ListColumns
from .platforms import rows_of_no_student
from .table import Row
from .wordings import FOOTER

RUINED = "A spreadsheet has ruined the number; export it again with the column as text."

_WRAPPED = re.compile(r'="([^"]*)"')
_WHOLE_FLOAT = re.compile(r"(.+)[.,]0{1,2}")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
"""Points and spaces stay as typed, since some campuses write numbers so. `number_key` disregards them."""
_SPREADSHEET_ERROR = re.compile(r"#N/A|#NV|#[A-Z/0]+[!?]")
_SCIENTIFIC = re.compile(r"\d([.,]\d+E\+?|E\+)\d+", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_NO_NUMBER = ("n/a", "na", "nan", "null", "none", "-")
_BRIGHTSPACE_LAST_TITLE = "End-of-Line Indicator"
"""Brightspace puts # before each number."""


def rows_of_students(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[Row]:
    return _without_others(_without_furniture(rows, columns, notes), columns, notes)


def number_in(row: Row, columns: ListColumns) -> str:
    number = _unwrapped(row.cell(columns.number)).removeprefix("'").strip()
    if columns.header.cells[-1:] == [_BRIGHTSPACE_LAST_TITLE]:
        number = number.removeprefix("#")
    if (whole := _WHOLE_FLOAT.fullmatch(number)) and (
        whole[1].isdecimal() or GROUPED_WHOLE.fullmatch(whole[1])
    ):
        number = whole[1]
    if _THOUSANDS.fullmatch(number):
        number = number.replace(",", "")
    if number.casefold() in _NO_NUMBER or _SPREADSHEET_ERROR.fullmatch(number):
        number = ""
    return number


def is_ruined(number: str) -> bool:
    return bool(_SCIENTIFIC.fullmatch(number) or _DATE.fullmatch(number))


def email_in(row: Row, columns: ListColumns) -> str:
    return _unwrapped(row.cell(columns.email)).removeprefix("mailto:")


def note_rows(notes: list[str], what: str, lines: list[int]) -> None:
    if lines:
        more = f" and {len(lines) - 10} more" if len(lines) > 10 else ""
        notes.append(f"{what}: row{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:10]))}{more}.")


def _without_furniture(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[Row]:
    titles = {tuple(row.cells) for row in rows if row.line < columns.header.line}
    body = [row for row in rows if row.line > columns.header.line]
    skipped = {row.line for row in body if tuple(row.cells) in titles or _is_furniture(row, columns)}
    note_rows(notes, "Repeated headers, totals and footers were skipped", sorted(skipped))
    return [row for row in body if row.line not in skipped]


def _without_others(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[Row]:
    skipped = rows_of_no_student(rows, columns)
    note_rows(notes, "Settings, test students, staff and those who have left were skipped", sorted(skipped))
    return [row for row in rows if row.line not in skipped]


def _is_furniture(row: Row, columns: ListColumns) -> bool:
    number, name = row.cell(columns.number), name_in(row, columns)
    if number and number.casefold() == columns.header.cell(columns.number).casefold():
        return True
    if not FOOTER.match(next(filter(None, row.cells))) or "@" in row.cell(columns.email):
        return False
    # Page and Sum are family names too.
    if FOOTER.match(name) and not number:
        return bool(FOOTER.fullmatch(name) or re.search(r"[\d:]", name))
    if FOOTER.fullmatch(name):
        return name.casefold().startswith("total")
    return bool(FOOTER.match(number)) or not any(map(str.isalpha, name))


def _unwrapped(text: str) -> str:
    return wrapped[1].strip() if (wrapped := _WRAPPED.fullmatch(text)) else text


def name_in(row: Row, columns: ListColumns) -> str:
    return " ".join(filter(None, (_unwrapped(row.cell(column)) for column in columns.names)))
