"""Turns the rows below the header into students, each with its problem if it has one."""

import re
from typing import NamedTuple

from ...core.errors import HibalisError
from .header import ListColumns
from .rows import RUINED, email_in, is_ruined, name_in, note_rows, number_in, rows_of_students
from .table import MAX_STUDENTS, TOO_MANY_STUDENTS, Row, shown
from .wordings import VAGUE_NUMBERS, folded

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_ADDRESS = re.compile(r"[^@\s,;<>]+@[^@\s,;<>]+\.[^@\s,;<>.]+")


class RosterRow(NamedTuple):
    line: int
    number: str
    name: str
    email: str
    problem: str
    """Why this row can't be imported; "" if it can."""


def read_students(rows: list[Row], columns: ListColumns, notes: list[str]) -> list[RosterRow]:
    rows = rows_of_students(rows, columns, notes)
    note_rows(
        notes, "Leading zeros were restored", [row.line for row in rows if columns.number in row.padded]
    )
    students = _without_bad_addresses([_student(row, columns) for row in rows], notes)
    students = _without_repeats(students, notes)
    if not students:
        raise HibalisError("The list has a header but no students below it.")
    if len(students) > MAX_STUDENTS:
        raise HibalisError(TOO_MANY_STUDENTS)
    if folded(title := columns.title(columns.number)) in VAGUE_NUMBERS and students[0].number == "1":
        notes.append(f"{shown(title)} may only count the rows. If so, fill in Number column.")
    return _with_conflicts(students)


def _student(row: Row, columns: ListColumns) -> RosterRow:
    number, name, email = number_in(row, columns), name_in(row, columns), email_in(row, columns)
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
    return RUINED if is_ruined(number) else ""


def _without_bad_addresses(students: list[RosterRow], notes: list[str]) -> list[RosterRow]:
    bad = {row.line for row in students if row.email and not (row.problem or _ADDRESS.fullmatch(row.email))}
    note_rows(notes, "An email that is no address was left empty", sorted(bad))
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
    note_rows(notes, "Repeated rows were dropped", repeats)
    note_rows(notes, "A second email for the same student was not used", other_addresses)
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
