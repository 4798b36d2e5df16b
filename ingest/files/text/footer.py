"""Leaves out the lines of words below a table's values, such as a summary or "End of data"."""

import re
from collections.abc import Callable, Iterable, Iterator

from .layout import BLANKS, SPREADSHEET_ERROR

_TAIL_CHARACTERS = 2**13
_MOST_LINES = 40
_FEWEST_ROWS_ABOVE = 4
_FIRST_WORD = re.compile(r"""[\s,;|"']*([^\s,;|"']*)""")
_COUNT_OF_THINGS = re.compile(r"""[\s"]*\d+ [^\W\d]{4,}( [^\W\d]+)*[\W_]*""")


def without_footer(
    blocks: Iterable[tuple[int, str]], warn: Callable[[str], None]
) -> Iterator[tuple[int, str]]:
    """Yields blocks like `line_blocks`, but for the footer. The last lines are held back until the file ends."""
    line, held = 1, ""
    for _, text in blocks:
        held += text
        if len(held) > 2 * _TAIL_CHARACTERS and (end := held.rfind("\n", 0, -_TAIL_CHARACTERS) + 1):
            yield line, held[:end]
            line, held = line + held.count("\n", 0, end), held[end:]
    *lines, unended = held.split("\n")
    if (first := _first_of_footer([*lines, unended])) is not None:
        words = [*lines, unended][first].strip(' \t,;"')
        warn(f"line {line + first}, {words[:40]!r}, and any below it were left out as a footer")
        lines, unended = lines[:first], ""
    if lines:
        yield line, "\n".join(lines) + "\n"
    if unended:
        yield line + len(lines), unended


def _first_of_footer(lines: list[str]) -> int | None:
    """Returns where the closing lines of words begin, if they are few and rows of values stand above them."""
    filled = [index for index, line in enumerate(lines) if not _is_skipped_anyway(line)]
    count = next((count for count, index in enumerate(reversed(filled)) if not _is_words(lines[index])), 0)
    above = filled[: len(filled) - count][-_FEWEST_ROWS_ABOVE:]
    is_below_rows = len(above) == _FEWEST_ROWS_ABOVE and not any(_is_words(lines[index]) for index in above)
    if not (0 < count <= _MOST_LINES and is_below_rows):
        return None
    # A first column that is mostly empty holds labels, and a row that has one is a row like the others.
    row, first = lines[above[-1]], filled[-count]
    is_labelled_row = row[0] in ",;\t" and lines[first].count(row[0]) == row.count(row[0])
    return None if is_labelled_row else first


def _first_word(line: str) -> str:
    match = _FIRST_WORD.match(line)
    return match[1] if match else ""


def _is_skipped_anyway(line: str) -> bool:
    word = _first_word(line)
    return not word or (word.startswith(("#", "%")) and not SPREADSHEET_ERROR.fullmatch(word))


def _is_words(line: str) -> bool:
    """Tells whether a line begins with a word or a rule, and not with a value, even a damaged one."""
    word = _first_word(line)
    if word.lower().lstrip("+-") in (*BLANKS[1:], "inf", "infinity") or SPREADSHEET_ERROR.fullmatch(word):
        return False
    return bool(re.match(r"\W*[^\W\d]|[-=*_`]{3}", word) or _COUNT_OF_THINGS.fullmatch(line))
