"""Finds the header row and the columns to read."""

import re
from itertools import product
from string import ascii_uppercase
from typing import NamedTuple

from . import wordings
from .table import Row
from .wordings import folded

_LETTERS = ["".join(letters) for count in (1, 2) for letters in product(ascii_uppercase, repeat=count)]
"""As a spreadsheet names its columns: A to Z, then AA to ZZ."""

_REMARK = re.compile(r"[(（].*")


class ListColumns(NamedTuple):
    header: Row
    """Has no cells if the list starts without a header."""
    number: int
    names: tuple[int, ...]
    email: int | None
    role: int | None

    def title(self, column: int) -> str:
        return self.header.cell(column) or f"Column {_LETTERS[column]}"

    def titles(self) -> dict[str, str]:
        used = {"number": self.title(self.number), "name": " + ".join(map(self.title, self.names))}
        return used if self.email is None else used | {"email": self.title(self.email)}


def find_columns(rows: list[Row], number_column: str, name_column: str) -> ListColumns | None:
    candidates = []
    for place, row in enumerate(rows):
        number = find_number(row, number_column)
        if number is not None and not number_column:
            number = filled_number(row, rows[place + 1 :], number)
        names = _find_names(row, name_column, number)
        if number is not None and names:
            email, role = _best(row, wordings.EMAILS), _best(row, wordings.ROLES)
            candidates.append(ListColumns(row, number, names, email, role))
    if not candidates:
        return None
    # Columns given by position fit any row, even a title.
    best = max(candidates, key=_known_titles)
    return best if _known_titles(best) else _by_position(candidates)


def find_identity(rows: list[Row], number_column: str) -> ListColumns | None:
    """Finds the first row that heads a column of student numbers or of addresses. It need not have names."""
    for place, row in enumerate(rows, 1):
        number, email = find_number(row, number_column), _best(row, wordings.EMAILS)
        if number is not None and not number_column:
            number = filled_number(row, rows[place:], number)
        if (
            not number_column
            and email is not None
            and (number is None or _counts_rows(row, rows[place:], number))
        ):
            number = email
        if number is not None and sum(map(bool, row.cells)) > 1:
            return ListColumns(row, number, _find_names(row, "", number), email, _best(row, wordings.ROLES))
    return None


def _counts_rows(header: Row, below: list[Row], column: int) -> bool:
    """Tells whether a column with a title such as ID only numbers the responses, as a form's does."""
    cells = [cell for row in below if (cell := row.cell(column))]
    numbers = [int(cell) for cell in cells if re.fullmatch(r"[1-9][0-9]{0,2}", cell)]
    is_vague = folded(header.cell(column)) in wordings.VAGUE_NUMBERS
    return is_vague and len(numbers) == len(cells) and numbers == sorted(set(numbers))


def find_number(row: Row, choice: str) -> int | None:
    return _chosen(row, choice) if choice else _best(row, wordings.NUMBERS)


def filled_number(header: Row, below: list[Row], best: int) -> int:
    """Picks a column of student numbers that is filled in.

    A platform that isn't told the campus's numbers exports their column empty, beside its own.
    """
    titles = [
        title if any(row.cell(column) for row in below) else "" for column, title in enumerate(header.cells)
    ]
    filled = _best(Row(header.line, titles), wordings.NUMBERS)
    return best if filled is None else filled


def _known_titles(columns: ListColumns) -> int:
    titles = [folded(columns.header.cell(column)) for column in (columns.number, columns.names[0])]
    return (titles[0] in wordings.NUMBERS) + (titles[1] in wordings.NAMES)


def _by_position(candidates: list[ListColumns]) -> ListColumns:
    columns = candidates[0]
    if re.search(r"\d", columns.header.cell(columns.number)):
        addresses = (column for column, text in enumerate(columns.header.cells) if "@" in text)
        return columns._replace(header=Row(columns.header.line - 1, []), email=next(addresses, None))
    return columns


def _find_names(row: Row, choice: str, number: int | None) -> tuple[int, ...]:
    if choice:
        chosen = _chosen(row, choice)
        return () if chosen is None or chosen == number else (chosen,)
    whole, given = _best(row, wordings.NAMES, number), _best(row, wordings.GIVEN_NAMES, number)
    family = _best(row, wordings.FAMILY_NAMES, given)
    if given is None or family is None:
        return () if whole is None else (whole,)
    if whole not in (None, given, family) and folded(row.cell(whole)) != "student":
        return (whole,)
    if folded(row.cell(family)) in wordings.FAMILY_FIRST:
        return family, given
    before, after = _best(row, wordings.BEFORE_FAMILY_NAMES), _best(row, wordings.AFTER_FAMILY_NAMES)
    return tuple(column for column in (given, before, family, after) if column is not None)


def _best(row: Row, ranks: dict[str, int], taken: int | None = None) -> int | None:
    matches = [
        (ranks[key], is_partial, column)
        for column, text in enumerate(row.cells)
        if text and column != taken
        for is_partial, key in enumerate(_readings(text[:100]))
        if key in ranks
    ]
    return min(matches)[2] if matches else None


def _readings(title: str) -> list[str]:
    """Lists the ways to read a column's title: whole, without a remark in brackets, each half of a bilingual one,
    without its owner, and as a form asks for it.
    """
    readings = [
        folded(part) for part in dict.fromkeys([title, _REMARK.sub("", title), *title.split("/")[:2]])
    ]
    asked_for = [folded(asked[1])] if (asked := wordings.QUESTION.fullmatch(title)) else []
    return [*readings, wordings.OWNER.sub("", readings[0], count=1), *asked_for]


def _chosen(row: Row, choice: str) -> int | None:
    key = folded(choice)
    for column, text in enumerate(row.cells):
        if text == choice or (key and folded(text) == key):
            return column
    if re.fullmatch(r"[1-9][0-9]{0,2}", choice):
        column = int(choice) - 1
    elif re.fullmatch(r"[A-Za-z]{1,2}", choice):
        column = _LETTERS.index(choice.upper())
    else:
        return None
    return column if row.cell(column) else None
