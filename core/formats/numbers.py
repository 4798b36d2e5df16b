"""The spellings of numbers that spreadsheets write, for every reader of tables."""

import re

BRACKETED = r"^\( ?([\d.,][^()]*?) ?\)$"
"""An accountant's negative, such as (1.5). Arrow reads this pattern too."""
SURELY_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}((\1\d{3})*(?!\1)[.,]\d+|(\1\d{3})+)")
"""A number whose marks show which of them stands between thousands, such as 4,196.33 or 1.000.000."""
GROUPED_WHOLE = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*")
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ \u00a0\u202f'’])\d{3}(\1\d{3})*([.,]\d+)?")


def with_plain_sign(cell: str) -> str:
    """Writes a negative number with a hyphen, whether it has a minus sign or brackets."""
    return re.sub(BRACKETED, r"-\1", cell) if cell.startswith("(") else cell.replace("−", "-")


def plainly_spelled(cell: str) -> str:
    """Writes a number with a plain sign, and without the marks between its thousands where those are certain."""
    cell = with_plain_sign(cell)
    grouped = SURELY_GROUPED.fullmatch(cell) or _SPACED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else cell
