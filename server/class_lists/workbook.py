"""Reads the sheets of an xlsx file, with each cell as a spreadsheet shows it."""

import io
import re
import threading
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...core.errors import HibalisError
from .table import MAX_COLUMNS, TOO_MANY_COLUMNS, Row, Table, not_a_list, shown, tidied

MAX_UNPACKED_BYTES = 50 * 2**20
_MAX_TAGS = 2_000_000
_LAST_ROW = 2**20
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*(?:/>|>\s*</row>)')
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_ZERO_PADDING = re.compile(r"0[0 -]*0")
_WARNING_FILTERS = threading.Lock()


def read_workbook(data: bytes) -> list[Table]:
    import openpyxl  # Large, and most class lists are text.

    with _guarded():
        book = openpyxl.load_workbook(_unpacked(data), read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        note = "Only the sheet {} was read." if len(book.worksheets) > 1 else ""
        return [Table(_rows(sheet), note.format(shown(sheet.title))) for sheet in sheets]


@contextmanager
def without_warnings() -> Iterator[None]:
    """Silences openpyxl, which warns of each feature that it skips.

    Python's filters are global, so this takes a lock.
    """
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except HibalisError:
        raise
    except Exception:  # On damaged files openpyxl raises nearly every kind.
        raise not_a_list("damaged, or not an xlsx workbook") from None


def _unpacked(data: bytes) -> io.BytesIO:
    """Copies the workbook without its empty cells and rows, of which a formatted sheet can hold millions."""
    copy, tags = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        _check_archive(source)
        for name in dict.fromkeys(source.namelist()):
            with source.open(name) as file:
                part = file.read(source.getinfo(name).file_size)
            part = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", part))
            tags += part.count(b"<")
            if tags > _MAX_TAGS:
                raise HibalisError("The workbook has too many cells; copy the list into a new one.")
            target.writestr(name, part)
    return copy


def _check_archive(archive: zipfile.ZipFile) -> None:
    if "content.xml" in archive.namelist():
        raise not_a_list("an OpenDocument file (.ods)")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in archive.filelist):
        raise not_a_list("an archive")
    if sum(part.file_size for part in archive.filelist) > MAX_UNPACKED_BYTES:
        raise HibalisError("The workbook unpacks to more than 50 MB; copy the list into a new one.")


def _rows(sheet: Any) -> Iterator[Row]:
    with _guarded():
        # Exporters often state a wrong size.
        sheet.reset_dimensions()
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if line > _LAST_ROW:
                raise not_a_list("damaged")
            if len(cells) > MAX_COLUMNS:
                raise HibalisError(TOO_MANY_COLUMNS)
            if cells and any((row := _row(line, cells)).cells):
                yield row


def _row(line: int, cells: tuple[Any, ...]) -> Row:
    texts = [_text(cell.value) for cell in cells]
    padded = set()
    for column, cell in enumerate(cells):
        if cell.data_type == "n" and texts[column].isdecimal():
            text = _formatted(texts[column], cell.number_format)
            if text != texts[column] and text.startswith("0"):
                padded.add(column)
            texts[column] = text
    return Row(line, texts, frozenset(padded))


def _text(value: object) -> str:
    if isinstance(value, int | float) and abs(value) >= 1e15:
        # Excel keeps 15 digits, so the rest are lost.
        return f"{value:.5E}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else tidied(_ESCAPED.sub(lambda found: chr(int(found[1], 16)), str(value)))


def _formatted(digits: str, number_format: str) -> str:
    pattern = re.sub(r'[\\"]|_.', "", number_format.split(";")[0]).strip()
    if not _ZERO_PADDING.fullmatch(pattern) or len(digits) > pattern.count("0"):
        return digits
    remaining = iter(digits.zfill(pattern.count("0")))
    return "".join(next(remaining) if mark == "0" else mark for mark in pattern)
