"""The spellings of numbers that spreadsheets write, for every reader of tables."""

import re
from collections.abc import Iterable

BRACKETED = r"^\( ?([\d.,][^()]*?) ?\)$"
"""An accountant's negative, such as (1.5). Arrow reads this pattern too."""
SURELY_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}((\1\d{3})*(?!\1)[.,]\d+|(\1\d{3})+)")
"""A number whose marks show which of them stands between thousands, such as 4,196.33 or 1.000.000."""
GROUPED_WHOLE = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*")
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
"""A number whose one mark may stand before decimals or between thousands, such as 9,850."""
WHOLE_OR_GROUPED = re.compile(r"[-+]?(\d{1,3}|[1-9]\d{0,2}([.,])\d{3}(\2\d{3})*)")
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ \u00a0\u202f'’])\d{3}(\1\d{3})*([.,]\d+)?")


def with_plain_sign(cell: str) -> str:
    """Writes a negative number with a hyphen, whether it has a minus sign or brackets."""
    return re.sub(BRACKETED, r"-\1", cell) if cell.startswith("(") else cell.replace("−", "-")


def plainly_spelled(cell: str) -> str:
    """Writes a number with a plain sign, and without the marks between its thousands where those are certain."""
    cell = with_plain_sign(cell)
    grouped = SURELY_GROUPED.fullmatch(cell) or _SPACED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else cell


def decimal_mark(number: str) -> str | None:
    """Returns the decimal mark that a number's spelling shows, as "7,5" and "1.000.000" both show the comma."""
    if grouped := SURELY_GROUPED.fullmatch(number):
        return "." if grouped[1] == "," else ","
    marks = re.findall("[.,]", number)
    return marks[0] if len(marks) == 1 and not TWO_WAYS.fullmatch(number) else None


def thousands_mark(column: Iterable[str]) -> str | None:
    """Returns the mark that a column of whole numbers shows to stand between thousands, as 996 and 1.004 do.

    Cells without a digit don't count.
    """
    numbers = {cell.lstrip("+-") for cell in column if re.search(r"\d", cell)}
    marks = set(re.findall("[.,]", "".join(numbers)))
    if len(marks) != 1 or not all(map(WHOLE_OR_GROUPED.fullmatch, numbers)):
        return None
    mark = marks.pop()
    largest = max((int(number) for number in numbers if mark not in number), default=0)
    marked = [number for number in numbers if mark in number]
    # Whoever writes 950 without decimals would write 9.85 and not 9.850.
    has_needless_zero = largest >= 100 and any(number.endswith("0") for number in marked)
    would_plunge = largest > 200 * min(int(number.partition(mark)[0]) for number in marked)
    return mark if has_needless_zero or would_plunge else None
