"""Reads a table of marks by student number or address, as a gradebook or a quiz tool exports it."""

import re
from itertools import islice
from typing import NamedTuple

from ...core.errors import HibalisError
from ...store.campus.students import number_key
from ..class_lists import HEADER_ROWS, missing_column, tables_in
from . import wordings
from .header import ListColumns, find_identity
from .mark_cells import NUMBER, decimal_of_column, decimal_of_table, mark_in
from .rows import RUINED, email_in, is_ruined, name_in, note_rows, number_in, rows_of_students
from .table import MAX_ROWS, TOO_MANY_STUDENTS, Row, Table, shown, tidied
from .workbook import without_warnings

MAX_COVARIATES = 50
_MAX_NAME = 100
_MOST_TITLES_IN_A_NOTE = 8
_MAXIMUM = re.compile(
    r"(max(imum|imale?)?(points?|score|marks?|grade|punkte|punktzahl)?|possible(points)?|outof|denominator)$"
)
_ATTEMPT = re.compile(
    r"(quiz|(number|no|#)(of)?)?(attempts?|versuche?|tentatives?|intentos?|try)(no|nr|number|#)?"
)
_ITEM = re.compile(
    r"(q|question|(grade)?item|assignment|assessment|activity|quiz|test)(#|no|number|name|title|id)?"
)
_WHEN = re.compile(
    r"timestamp|zeitstempel|horodateur|submi(tted|ssion(time|date))|complet(ed|iontime)|start(ed|time)"
    r"|date(?!ofbirth)|datum|fecha|begonnen|beendet|abgegeben|commence|termine|comenzado|finalizado"
)
_DATE_AND_TIME = re.compile(
    r"(\d+)[-/.](\d+)[-/.](\d+)(?:\D+(\d+):(\d+)(?::(\d+))?\S*(?: ([ap])m)?)?", re.IGNORECASE
)
_NO_MARK = re.compile(
    r"(?i)(.*[ _.-])?(id|lateness|late days|duration|time (taken|spent)|phone|year|(submission|view) count)( ?\(.*\))?"
    r"|(section|group|team|class|seat|room)s?([ _](no\.?|number|name|code))?|last downloaded.*|crn|rank|course( code)?"
)


class Marks(NamedTuple):
    columns: dict[str, dict[str, float]]
    """By title, then by key. A row's key is its `number_key` or, if it has no number, its address."""
    keys: set[str]
    notes: list[str]
    keys_by_address: dict[str, str]
    """The addresses are in lower case."""


def read_marks(data: bytes, *, encoding: str = "", number_column: str = "") -> Marks:
    notes: list[str] = []
    with without_warnings():
        rows, identity, separator = _find_table(
            tables_in(data, encoding.strip(), notes), tidied(number_column), notes
        )
    students = _without_summaries(rows_of_students(rows, identity, notes), identity, notes)
    by_key = _one_row_each(students, identity, notes)
    columns = _columns(identity, by_key, separator, notes)
    if not 0 < len(columns) <= MAX_COVARIATES:
        raise HibalisError(
            f"The table has {len(columns)} columns of marks; it needs from 1 to {MAX_COVARIATES}."
        )
    # A column such as Username may hold addresses too.
    addresses = {email_in(row, identity).lower() or key: key for key, row in by_key.items()}
    return Marks(
        columns, set(by_key), notes, {address: key for address, key in addresses.items() if "@" in address}
    )


def _find_table(tables: list[Table], choice: str, notes: list[str]) -> tuple[list[Row], ListColumns, str]:
    """Returns the rows, columns and separator of the first table that lists students."""
    failure = None
    for table in tables:
        try:
            rows = list(islice(table.rows, MAX_ROWS + 1))
        except HibalisError as error:
            failure = failure or error  # Another sheet or separator may still hold the table.
            continue
        if len(rows) > MAX_ROWS:
            raise HibalisError(TOO_MANY_STUDENTS)
        if identity := find_identity(rows[:HEADER_ROWS], choice):
            notes.extend(filter(None, [table.note]))
            return rows, identity, table.separator
    raise failure or missing_column([], choice, "", is_encoding_assumed=bool(notes))


def _without_summaries(rows: list[Row], identity: ListColumns, notes: list[str]) -> list[Row]:
    """Leaves out rows such as "Std Dev" in any language: a word among student numbers, and nobody's name."""
    if not any(number_in(row, identity).isdecimal() for row in rows):
        return rows
    skipped = [
        row.line
        for row in rows
        if re.fullmatch(r"[^\d@]+", number_in(row, identity))
        and not (name_in(row, identity) or email_in(row, identity))
    ]
    note_rows(notes, "With a word in place of a student number, these were skipped", skipped)
    return [row for row in rows if row.line not in skipped]


def _one_row_each(rows: list[Row], identity: ListColumns, notes: list[str]) -> dict[str, Row]:
    """Returns each student's row by their key. Of several attempts, the last counts."""
    attempts: dict[str, list[Row]] = {}
    for row in rows:
        if is_ruined(number := number_in(row, identity)):
            raise HibalisError(f"Row {row.line}: {RUINED}")
        own = attempts.setdefault(number_key(number) or email_in(row, identity).lower(), [])
        if not own or row.cells != own[-1].cells:
            own.append(row)
    note_rows(
        notes, "With no student number or address, these were skipped", [r.line for r in attempts.pop("", [])]
    )
    last = {key: _last_attempt(own, identity) for key, own in attempts.items()}
    counted = sorted(last[key].line for key, own in attempts.items() if len(own) > 1)
    note_rows(notes, "Of a student's several attempts, the last counted", counted)
    return last


def _last_attempt(attempts: list[Row], identity: ListColumns) -> Row:
    """Returns the last attempt that has a mark, by its number, or else its time, or else the file's order."""
    if len(attempts) == 1:
        return attempts[0]
    titles = [wordings.folded(title) for title in identity.header.cells]
    numbered = next((place for place, title in enumerate(titles) if _ATTEMPT.fullmatch(title)), None)
    timed = next((place for place, title in enumerate(titles) if _WHEN.match(title)), None)
    if numbered is None and timed is None:
        raise HibalisError(f"Rows {attempts[0].line} and {attempts[1].line} have the same student number.")
    _check_are_attempts(attempts, identity, titles, numbered)

    others = [place for place in range(len(titles)) if place not in (identity.number, numbered)]
    marked = [row for row in attempts if any(mark_in(row.cell(place), ".") is not None for place in others)]

    def last(is_day_first: bool | None) -> Row:
        return max(
            marked or attempts,
            key=lambda row: (
                mark_in(row.cell(numbered)) or 0,
                _moment(row.cell(timed), is_day_first),
                row.line,
            ),
        )

    # 3/5 may be in March or in May, so such dates decide only if both readings agree.
    return last(True) if last(True) is last(False) else last(None)


def _check_are_attempts(
    rows: list[Row], identity: ListColumns, titles: list[str], numbered: int | None
) -> None:
    """Refuses a student's rows if each is about another question or assignment, since the last would pass for all."""
    for place, title in enumerate(titles):
        cells = {row.cell(place) for row in rows}
        may_be_marks = any(mark_in(cell) is not None for cell in cells)
        is_one_attempt = numbered is not None and len({row.cell(numbered) for row in rows}) < len(rows)
        if _ITEM.fullmatch(title) and len(cells) > 1 and (is_one_attempt or not may_be_marks):
            raise HibalisError(
                f"Rows {rows[0].line} and {rows[1].line} have one student's marks for each "
                f"{shown(identity.title(place))}; export the table with a column for each instead."
            )


def _moment(cell: str, is_day_first: bool | None) -> tuple[int, ...]:
    """Returns a date and time as numbers that sort, or none. With `is_day_first` None, no date is read."""
    if is_day_first is None or not (match := _DATE_AND_TIME.match(cell[:60])):
        return ()
    first, second, third, hour, *rest = (int(part or 0) for part in match.groups()[:6])
    if match[7]:
        hour = hour % 12 + 12 * (match[7].lower() == "p")
    if first > 31:
        return first, second, third, hour, *rest
    if second <= 12 and (is_day_first or first > 12 or "." in cell[:3]):
        first, second = second, first
    return third, first, second, hour, *rest


def _columns(
    identity: ListColumns, by_key: dict[str, Row], separator: str, notes: list[str]
) -> dict[str, dict[str, float]]:
    columns: dict[str, dict[str, float]] = {}
    left_out = []
    usual_decimal = decimal_of_table({cell for row in by_key.values() for cell in row.cells}, separator)
    for place, title in enumerate(identity.header.cells):
        cells = {key: cell for key, row in by_key.items() if (cell := row.cell(place))}
        if place in (identity.number, identity.email, *identity.names) or not (title or cells):
            continue
        decimal = decimal_of_column(set(cells.values()), usual_decimal)
        marks = {key: mark for key, cell in cells.items() if (mark := mark_in(cell, decimal)) is not None}
        if not marks or not title or _is_no_mark(title, marks):
            left_out.append(shown(identity.title(place) if title else f"column {place + 1}"))
            continue
        name = _name_for(identity.header, place, taken=columns)
        columns[name] = marks
        if others := [cell for key, cell in cells.items() if key not in marks]:
            notes.append(
                f"In {shown(name)}, cells like {shown(others[0])} are no plain number: {len(others)} left out."
            )
    if left_out:
        more = len(left_out) - _MOST_TITLES_IN_A_NOTE
        listed = ", ".join(left_out[:_MOST_TITLES_IN_A_NOTE]) + (f" and {more} more" if more > 0 else "")
        notes.append(f"Columns that hold no marks were left out: {listed}.")
    return columns


def _is_no_mark(title: str, numbers: dict[str, float]) -> bool:
    key = wordings.folded(title)
    is_maximum = _MAXIMUM.search(key) and len(set(numbers.values())) == 1
    return bool(
        key in wordings.NUMBERS
        or is_maximum
        or _ATTEMPT.fullmatch(key)
        or _NO_MARK.fullmatch(title[:_MAX_NAME])
    )


def _name_for(header: Row, place: int, *, taken: dict[str, dict[str, float]]) -> str:
    """Returns a column's title, made unique. Canvas heads a question's marks with its points, after its words."""
    title = header.cells[place]
    if place and re.fullmatch(NUMBER, title, re.IGNORECASE) and re.match(r"\d+: ", header.cells[place - 1]):
        title = header.cells[place - 1]
    name, count = title[:_MAX_NAME], 1
    while name in taken:
        count += 1
        name = f"{title[: _MAX_NAME - 6]} ({count})"
    return name
