"""Reads CSV in any encoding and with any usual separator."""

import csv
import io
import re
from collections.abc import Iterator

from ...core.errors import HibalisError
from ...core.formats import text_decoding
from .table import MAX_COLUMNS, TOO_MANY_COLUMNS, Row, Table, not_a_list, shown, tidied

_LINE_ENDING = re.compile(r"\r\n?|\n")
_ADVICE = "fill in Encoding (such as cp1250, cp1251, cp932 or gb18030), or save the file as xlsx."


def read_delimited(data: bytes, encoding: str, notes: list[str]) -> list[Table]:
    """Returns one table for each way to split the text, the likeliest first."""
    text = text_decoding.without_padding(_decoded(data, encoding, notes).lstrip("\ufeff"))
    if text.lstrip()[:20].lower().startswith(("<!doctype", "<html", "<?xml", "<table", "{\\rtf")):
        raise not_a_list("a web page, XML or a document")
    declared = text_decoding.declared_separator(text)
    if declared and declared not in '" ':
        # A spreadsheet doesn't show the sep= line, so it isn't counted as a row.
        below = _LINE_ENDING.split(text, maxsplit=1)[-1]
        return [Table(_rows(below, declared), separator=declared)]
    return [
        Table(_rows(text, separator), separator=separator) for separator in text_decoding.separators_in(text)
    ]


def _decoded(data: bytes, encoding: str, notes: list[str]) -> str:
    # The form may still hold the encoding of an earlier file, so a byte-order mark overrules it.
    encoding = text_decoding.marked_encoding(data) or encoding
    if encoding and not text_decoding.is_character_set(encoding):
        raise HibalisError(f"{shown(encoding)} is not a known encoding; {_ADVICE}")
    decoder = text_decoding.TextDecoder(io.BytesIO(data), encoding, strict=True)
    try:
        text = decoder.read()
    except text_decoding.NotTextError:
        raise not_a_list("neither a spreadsheet nor text") from None
    except text_decoding.WrongEncodingError as error:
        raise HibalisError(f"The file is not valid {shown(error.encoding)} text; {_ADVICE}") from None
    if decoder.is_guessed:
        notes.append(f"The file is not UTF-8, so cp1252 was assumed. If names look wrong, {_ADVICE}")
    return text


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    line = 0
    try:
        for line, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
            if not any(cells):
                continue
            if any(cells[MAX_COLUMNS:]):
                raise HibalisError(TOO_MANY_COLUMNS)
            _check_quotes(line, cells, separator)
            if any(cells := [tidied(cell) for cell in cells[:MAX_COLUMNS]]):
                yield Row(line, cells)
    except csv.Error:
        raise HibalisError(f"Row {line + 1} has a huge cell; look for an unclosed quotation mark.") from None


def _check_quotes(line: int, cells: list[str], separator: str) -> None:
    """Refuses an unclosed quote, which would silently swallow the students below it."""
    for cell in cells:
        following = cell.split("\n")[1:]
        swallowed = [text for text in following if text.count(separator) >= max(len(cells) - 1, 1)]
        if cell is cells[-1] and cell.endswith("\n") and swallowed:
            raise HibalisError(f"Row {line} has an unclosed quotation mark; close or remove it.")
