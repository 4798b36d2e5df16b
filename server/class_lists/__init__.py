"""Reads a class list, as a registrar saved it."""

from itertools import islice
from typing import NamedTuple

from ...core.errors import HibalisError
from .delimited import read_delimited
from .header import ListColumns, find_columns, find_number
from .students import RosterRow, read_students
from .table import MAX_ROWS, TOO_MANY_STUDENTS, Row, Table, not_a_list, shown, tidied
from .workbook import read_workbook, without_warnings

__all__ = ["MAX_BYTES", "RosterFile", "RosterRow", "read_roster"]

MAX_BYTES = 5 * 2**20
HEADER_ROWS = 50
_MAX_SHEETS = 50
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook or has a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "an archive",
}


class RosterFile(NamedTuple):
    rows: list[RosterRow]
    columns: dict[str, str]
    """The header text used for "number", "name" and, if there is one, "email"."""
    notes: list[str]


def read_roster(
    data: bytes,
    *,
    encoding: str | None = None,
    number_column: str | None = None,
    name_column: str | None = None,
) -> RosterFile:
    """Raises HibalisError for a problem with the whole file."""
    notes: list[str] = []
    with without_warnings():
        tables = tables_in(data, (encoding or "").strip(), notes)
        rows, columns = _find_list(tables, tidied(number_column or ""), tidied(name_column or ""), notes)
    return RosterFile(read_students(rows, columns, notes), columns.titles(), notes)


def tables_in(data: bytes, encoding: str, notes: list[str]) -> list[Table]:
    if len(data) > MAX_BYTES:
        raise HibalisError(f"The file is over {MAX_BYTES // 2**20} MB; keep only the list in it.")
    if not data.strip():
        raise HibalisError("The file is empty.")
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise not_a_list(kind)
    is_zip = data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    tables = read_workbook(data) if is_zip else read_delimited(data, encoding, notes)
    if not tables:
        raise not_a_list("not a table with a number and a name column")
    return tables[:_MAX_SHEETS]


def _find_list(
    tables: list[Table], number_column: str, name_column: str, notes: list[str]
) -> tuple[list[Row], ListColumns]:
    seen: list[Row] = []
    failure = None
    for table in tables:
        remaining = iter(table.rows)
        try:
            head = list(islice(remaining, HEADER_ROWS))
        except HibalisError as error:
            # Another sheet or separator may still hold the list.
            failure = failure or error
            continue
        seen += head
        if not (columns := find_columns(head, number_column, name_column)):
            continue
        rows = head + list(islice(remaining, MAX_ROWS))
        if len(rows) > MAX_ROWS:
            raise HibalisError(TOO_MANY_STUDENTS)
        if rows[-1].line > columns.header.line:
            notes.extend(filter(None, [table.note]))
            return rows, columns
        failure = failure or HibalisError("The list has a header but no students below it.")
    raise failure or missing_column(seen, number_column, name_column, is_encoding_assumed=bool(notes))


def missing_column(
    rows: list[Row], number_column: str, name_column: str, *, is_encoding_assumed: bool
) -> HibalisError:
    has_number = any(find_number(row, number_column) is not None for row in rows)
    field, choice = ("Name", name_column) if has_number else ("Number", number_column)
    wanted = shown(choice) if choice else f"of student {field.lower()}s"
    encoding = ", or Encoding, as the file is not UTF-8" if is_encoding_assumed else ""
    return HibalisError(f"No column {wanted} was found; fill in {field} column (header or letter){encoding}.")
