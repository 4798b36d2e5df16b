"""Turns the rows below the header into students, each with its problem if it has one."""

import re
from typing import NamedTuple

from ...core.errors import HibalisError
from .header import ListColumns
from .platforms import rows_of_no_student
from .table import MAX_STUDENTS, TOO_MANY_STUDENTS, Row, shown
from .wordings import FOOTER, VAGUE_NUMBERS, folded

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_WRAPPED = re.compile(r'="([^"]*)"')
_WHOLE_FLOAT = re.compile(r"(\d+)[.,]0{1,2}")
_SCIENTIFIC = re.compile(r"\d([.,]\d+E\+?|E\+)\d+", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_NO_NUMBER = ("n/a", "na", "nan", "null", "none", "-")
_BRIGHTSPACE_LAST_TITLE = "End-of-Line Indicator"
"""Brightspace puts # before each number."""
_ADDRESS = re.compile(r"[^@\s,;<>]+@[^@\s,;<>]+\.[^@\s,;<>.]+")


class RosterRow(NamedTuple):
    line: int
    number: str
    name: str
    email: str
    problem: str
    """Why this row can't be imported; "" if it can."""


def read_students(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[RosterRow]:
    rows = _without_furniture(rows, columns, notes)
    rows = _without_others(rows, columns, notes)
    _note(notes, "Leading zeros were restored", [row.line for row in rows if columns.number in row.padded])
    students = _without_bad_addresses([_student(row, columns) for row in rows], notes)
    students = _without_repeats(students, notes)
    if not students:
        raise HibalisError("The list has a header but no students below it.")
    if len(students) > MAX_STUDENTS:
        raise HibalisError(TOO_MANY_STUDENTS)
    if folded(title := columns.title(columns.number)) in VAGUE_NUMBERS and students[0].number == "1":
        notes.append(f"{shown(title)} may only count the rows. If so, fill in Number column.")
    return _with_conflicts(students)


def _note(notes: list[str], what: str, lines: list[int]) -> None:
    if lines:
        more = f" and {len(lines) - 10} more" if len(lines) > 10 else ""
        notes.append(f"{what}: row{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:10]))}{more}.")


def _without_furniture(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[Row]:
    titles = {tuple(row.cells) for row in rows if row.line < columns.header.line}
    body = [row for row in rows if row.line > columns.header.line]
    skipped = {row.line for row in body if tuple(row.cells) in titles or _is_furniture(row, columns)}
    _note(notes, "Repeated headers, totals and footers were skipped", sorted(skipped))
    return [row for row in body if row.line not in skipped]


def _without_others(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[Row]:
    skipped = rows_of_no_student(rows, columns)
    _note(notes, "Settings, test students, staff and those who have left were skipped", sorted(skipped))
    return [row for row in rows if row.line not in skipped]


def _is_furniture(row: Row, columns: ListColumns) -> bool:
    number, name = row.cell(columns.number), _name(row, columns)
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


def _name(row: Row, columns: ListColumns) -> str:
    return " ".join(filter(None, (_unwrapped(row.cell(column)) for column in columns.names)))


def _student(row: Row, columns: ListColumns) -> RosterRow:
    number = _unwrapped(row.cell(columns.number)).removeprefix("'").strip()
    if columns.header.cells[-1:] == [_BRIGHTSPACE_LAST_TITLE]:
        number = number.removeprefix("#")
    if whole := _WHOLE_FLOAT.fullmatch(number):
        number = whole[1]
    if number.casefold() in _NO_NUMBER:
        number = ""
    name, email = _name(row, columns), _unwrapped(row.cell(columns.email)).removeprefix("mailto:")
    problem = _problem(number, name, email) or _overflow(row, columns)
    # The preview and the database can't hold control characters.
    number, name, email = (_CONTROL.sub("\ufffd", text) for text in (number, name, email))
    return RosterRow(row.line, number, name, email, problem)


def _overflow(row: Row, columns: ListColumns) -> str:
    """Detects a name that has spilled into the next column.

    An unquoted "Family, Given" pushes the address one column on.
    """
    if (
        columns.email is None
        or "@" in row.cell(columns.email)
        or columns.email + 1 < len(columns.header.cells)
    ):
        return ""
    is_shifted = bool(columns.header.cells) and "@" in row.cell(columns.email + 1)
    return "The row has more cells than the header; put the name in quotes." if is_shifted else ""


def _problem(number: str, name: str, email: str) -> str:
    for label, text, limit in (("number", number, 64), ("name", name, 200), ("email", email, 200)):
        if not text and label != "email":
            return f"There is no {label}."
        if _CONTROL.search(text):
            return f"The {label} has control characters."
        if len(text) > limit:
            return f"The {label} is over {limit} characters long."
        if label != "email" and _SPREADSHEET_ERROR.fullmatch(text):
            return f"The {label} is a spreadsheet error."
    if _SCIENTIFIC.fullmatch(number) or _DATE.fullmatch(number):
        return "A spreadsheet has ruined the number; export it again with the column as text."
    return ""


def _without_bad_addresses(students: list[RosterRow], notes: list[str]) -> list[RosterRow]:
    bad = {row.line for row in students if row.email and not (row.problem or _ADDRESS.fullmatch(row.email))}
    _note(notes, "An email that is no address was left empty", sorted(bad))
    return [row._replace(email="") if row.line in bad else row for row in students]


def _without_repeats(students: list[RosterRow], notes: list[str]) -> list[RosterRow]:
    kept: dict[object, RosterRow] = {}
    repeats, other_addresses = [], []
    for row in students:
        key = row.line if row.problem else (row.number, row.name)
        first = kept.setdefault(key, row)
        if first is not row:
            repeats.append(row.line)
            kept[key] = first._replace(email=first.email or row.email)
            if row.email and row.email != kept[key].email:
                other_addresses.append(row.line)
    _note(notes, "Repeated rows were dropped", repeats)
    _note(notes, "A second email for the same student was not used", other_addresses)
    return list(kept.values())


def _with_conflicts(students: list[RosterRow]) -> list[RosterRow]:
    sharing: dict[str, list[RosterRow]] = {}
    for row in students:
        if row.name:
            sharing.setdefault(row.number, []).append(row)
    return [row if row.problem else _with_conflict(row, sharing[row.number]) for row in students]


def _with_conflict(row: RosterRow, same_number: list[RosterRow]) -> RosterRow:
    other = next((other for other in same_number if other.name != row.name), None)
    return row._replace(problem=f"Row {other.line} has the same number with another name.") if other else row
