"""Reads the number in a cell of marks, such as "7,5", "70%", "7 / 10" or "9,850"."""

import re
import unicodedata
from collections.abc import Iterable

from ...core.formats.numbers import TWO_WAYS, WHOLE_OR_GROUPED, decimal_mark, plainly_spelled, thousands_mark

NUMBER = r"[-+]?(?:\d{1,12}(?:[.,]\d*)?|[.,]\d+)(?:e-\d\d?|e\+?0?\d)?"
_FIRST_NUMBER = re.compile(r"^(\(.*\)$|[-+]?[\d.,'’ ]*\d)")
_MARK = re.compile(
    rf"({NUMBER}) ?(?:%|pts?\.?|points?|(?:/|out of|of|von|sur|de) ?{NUMBER})?(?: ?\(.*\))?", re.IGNORECASE
)


def mark_in(cell: str, decimal: str | None = None) -> float | None:
    """Returns a cell's mark. One such as "9,850" is read only if `decimal` says which the decimal mark is."""
    if not (number := _number_in(cell)):
        return None
    if two_ways := TWO_WAYS.fullmatch(number):
        if two_ways[1] == "," and not decimal:
            return None
        if decimal and two_ways[1] != decimal:
            return float(number.replace(two_ways[1], ""))
    return float(number.replace(",", "."))


def decimal_of_table(cells: Iterable[str], separator: str) -> str | None:
    """Returns the decimal mark that a table's cells show, or else the point if commas stand between them."""
    if not separator:
        return None  # A workbook's numbers come with points, whatever its cells of text have.
    shown = set(filter(None, (decimal_mark(_number_in(cell)) for cell in cells)))
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return "." if separator == "," else None


def decimal_of_column(cells: Iterable[str], of_table: str | None) -> str | None:
    """Returns the decimal mark that a column shows, or else its table's."""
    numbers = list(filter(None, map(_number_in, cells)))
    if between := thousands_mark(numbers):
        return "." if between == "," else ","
    if all(map(WHOLE_OR_GROUPED.fullmatch, numbers)):
        return of_table
    shown = set(filter(None, map(decimal_mark, numbers)))
    # Marks that were typed in may have either, so 7.125 beside 7,5 is not taken for thousands.
    if shown == {","} and any("." in number for number in numbers):
        return None
    return shown.pop() if len(shown) == 1 else None


def _number_in(cell: str) -> str:
    """Returns the number that a mark begins with, in any script's digits, or nothing."""
    text = unicodedata.normalize("NFKC", cell[:60]).replace("−", "-").replace("٫", ".").replace("٪", "%")
    mark = _MARK.fullmatch(_FIRST_NUMBER.sub(lambda number: plainly_spelled(number[0]), text))
    return mark[1] if mark else ""
