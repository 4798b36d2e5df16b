"""Infers a text file's layout from its first lines: separator, decimal mark, title and header."""

import csv
import re
from dataclasses import dataclass
from itertools import dropwhile, zip_longest
from statistics import mode

from ....core.errors import HibalisError
from ....core.formats.numbers import SURELY_GROUPED, decimal_mark, thousands_mark, with_plain_sign
from ....core.formats.text_decoding import declared_separator, ranked_separators
from ..limits import MAX_FILE_CHANNELS
from .durations import without_time_unit

COMMENT_MARKS = ("#", "%")
BLANKS = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none")

# Columns of numbers may also stand between spaces. The comma loses a tie, as it may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_SPARE_COLUMNS = 32
_NUMBER = re.compile(
    r"[-+]?((\d+\.?|\d*[.,]\d+)(e[-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?|\d{1,3}(\.\d{3})+(,\d+)?|inf(inity)?"
    r"|\d{1,3}([ \u00a0\u202f'’]\d{3})+([.,]\d+)?)",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"\[\d+:\d+:[\d.]+( [\d/]+)?\]"
    r"|((\d+ days?|\d+[-/.]\d+[-/.]\d+|\d+\.?[- ][^\W\d]{3,9}\.?[- ]\d+|[^\W\d]{3,9}\.? \d+,? \d{4})[ t,]+)?"
    r"\d+:\d+(:\d+)?([.,]\d+)? ?([ap]m)? ?(z|utc|[-+][\d:]+)?",
    re.IGNORECASE,
)
SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")
_UNIT = re.compile(
    r"[(\[]?([\d.]+ ?m?s(ec)?|[nuµμmk]?(v|volts?|s|secs?|ohms?|ω|hz|pa|g)"
    r"|(milli|micro)(volts?|seconds?)|seconds?|min(utes)?|h(ours|rs)?|bpm|%|-+"
    r"|n|nu|[cm]m|m?l"
    r"|counts?|a\.?u\.?|no[ _]?units?|deg\w*( c\w*)?|°c?|mmhg"
    r"|[\w°]{1,5}/\(?[\w^²]{1,5}\)?|[ymdhs]{2}[ymdhs:/. -]*0*|)\*?[)\]]?",
    re.IGNORECASE,
)
_COUNT = re.compile(r"\d+(\.\d+)? ?(samples|points|hz)|", re.IGNORECASE)
_REMARK = re.compile(r"(un)?cal(ibrated)?|raw|", re.IGNORECASE)


@dataclass(frozen=True)
class SheetLayout:
    """The layout of a text file.

    `title` holds the lines above the values, and `rows` the first rows of values, which begin at line
    `first_line`.
    """

    separator: str
    has_decimal_comma: bool
    has_thousands: bool
    """True if the decimal mark is certain, so that the other mark may stand between thousands."""
    title: list[str]
    names: list[str]
    first_line: int
    rows: list[list[str]]

    @property
    def width_of_values(self) -> int:
        return _usual_width(self.rows)

    @property
    def width(self) -> int:
        return len(self.names) or self.width_of_values


def is_clock(cell: str) -> bool:
    return len(cell) < 64 and bool(_CLOCK.fullmatch(cell))


def _is_number(cell: str) -> bool:
    return len(cell) < 64 and bool(_NUMBER.fullmatch(with_plain_sign(cell)))


def is_duration(cell: str) -> bool:
    return (number := without_time_unit(cell)) != cell and _is_number(number)


def is_value(cell: str) -> bool:
    return _is_number(without_time_unit(cell)) or is_clock(cell) or cell.lower() in BLANKS[1:]


def as_float(cell: str) -> float:
    """Parses a plain number with either decimal mark. Raises ValueError for anything else."""
    return float(with_plain_sign(cell).replace(",", "."))


def with_unit(name: str, unit: str) -> str:
    unit = unit.strip("[]-*").removeprefix("(")
    if unit.count(")") > unit.count("("):
        unit = unit.removesuffix(")")
    is_said_already = name.endswith((")", "]")) and not name.endswith("Hz)")
    if not unit or is_said_already or re.match(r"(?i)no[ _]?unit|[ymdhs]{2}[:/.-]|yy", unit):
        return name
    return f"{name} ({unit.replace('(', '').replace(')', '')})"


def split(line: str, separator: str) -> list[str]:
    """Split a line into cells.

    A line that is wholly in quotes is split too, because a spreadsheet saves it so after taking it for one
    cell.
    """
    if line.startswith("'") and '"' not in line:
        line = line.replace("'", '"')
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        if len(cells) == 1 and separator in cells[0] and not is_value(cells[0]):
            cells = next(csv.reader(cells, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_layout(lines: list[str], decimal: str | None) -> SheetLayout:
    separator = _separator(lines, decimal)
    rows = {number: split(line, separator) for number, line in enumerate(lines, 1)}
    rows = {number: row for number, row in rows.items() if any(row) and not _declared(lines[number - 1])}
    body = {number: row for number, row in rows.items() if not _is_comment(row[0])}
    if _are_numbered_by_pandas(rows):
        del body[1]
    first_line = _first_values(body) or len(lines) + 1
    values = {number: row for number, row in body.items() if number >= first_line}
    above = [row for number, row in rows.items() if number < first_line]
    if above and _counts_the_samples(list(values.values())):
        del values[first_line]
        first_line = min(values)
    decimal = decimal or _decimal_beside_thousands(values)
    layout = SheetLayout(
        separator=separator,
        has_decimal_comma=decimal == "comma" if decimal else _has_decimal_comma(values, separator),
        has_thousands=bool(decimal),
        title=lines[: first_line - 1],
        names=_names(above, list(values.values())),
        first_line=first_line,
        rows=list(values.values()),
    )
    if layout.width > MAX_FILE_CHANNELS + _SPARE_COLUMNS:
        raise HibalisError(f"it has {layout.width} columns; the limit is {MAX_FILE_CHANNELS} channels")
    return layout


def _are_numbered_by_pandas(rows: dict[int, list[str]]) -> bool:
    """Tells whether the first line numbers the columns from 0, as the first column does the rows."""
    first, second = rows.get(1, []), rows.get(2, [])
    return (
        first[:2] == ["", "0"] and first[1:] == list(map(str, range(len(first) - 1))) and second[:1] == ["0"]
    )


def _is_comment(cell: str) -> bool:
    return cell.startswith(COMMENT_MARKS) and not SPREADSHEET_ERROR.fullmatch(cell)


def _declared(line: str) -> str | None:
    separator = declared_separator(line)
    return separator if separator in _SEPARATORS else None


def _separator(lines: list[str], decimal: str | None) -> str:
    """Return the separator that splits the last of `lines` into the most values and the fewest other cells."""
    if lines and (declared := _declared(lines[0])):
        return declared
    filled = [line for line in lines if line.strip(' \t,;|"') and not line.startswith(COMMENT_MARKS)]

    def merit(separator: str) -> tuple[int, int]:
        cells = [cell for line in filled[-20:] for cell in split(line, separator) if cell]
        values = sum(map(is_value, cells))
        if values:
            return values, values - len(cells)
        # With only a header to go by, spaces are more likely part of its names.
        if separator == " ":
            return 0, 0
        return 0, len(cells)

    # Commas inside a cell, as in a list of samples, must not outvote a separator that every line has.
    for separator in "\t;":
        counts = {line.count(separator) for line in filled[-20:]}
        if len(counts) == 1 and min(counts) > 1 and merit(separator)[0] >= 2 * len(filled[-20:]):
            return separator
    best = ranked_separators(merit, among=_SEPARATORS)[0]
    if best == " " and filled:  # The spaces may lie within the cells that the header's separator makes.
        for separator in "\t;,":
            rows = [split(line, separator) for line in filled[-20:]]
            is_even = len({len(row) for row in [split(filled[0], separator), *rows]}) == 1
            has_header = not any(map(is_value, split(filled[0], separator)))
            if is_even and sum(map(is_value, rows[-1])) >= max(2, 0 if has_header else len(rows[-1])):
                return separator
    if best != "," or not all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in filled[-20:]):
        return best
    # "12,5" is two whole numbers or one decimal.
    if filled and filled[0].strip() == ",0":  # This is pandas' header for a column with no name.
        return ","
    if decimal:
        return ";" if decimal == "comma" else ","
    # Under a title and an empty line there is no header to count.
    if _follow_an_empty_line(lines):
        return ";"
    if words := [line for line in filled if not is_value(line.strip())]:
        return "," if "," in words[-1] else ";"
    line = next(line for line in filled if "," in line)
    raise HibalisError(
        f"line {lines.index(line) + 1}: {line.strip()[:40]!r} is one number or two; "
        "say --decimal comma for one, or --decimal point for two"
    )


def _follow_an_empty_line(lines: list[str]) -> bool:
    """Return whether the values follow a unit of voltage and an empty line, as in a watch's ECG export."""
    return bool(re.search(r"V\"?\n\s*\n-?\d+,\d+\n", "\n".join(lines)))


def _extent(row: list[str]) -> int:
    return max((index for index, cell in enumerate(row, 1) if cell), default=0)


def _usual_width(rows: list[list[str]]) -> int:
    """Return the usual number of columns, ignoring empty cells made by a separator at the end of each line."""
    if not rows:
        return 0
    usual = mode(map(len, rows))
    return max(_extent(row) for row in rows if len(row) == usual)


def _first_values(rows: dict[int, list[str]]) -> int | None:
    """Return the line number of the first row of values, or None if there is none."""
    counts = {number: sum(map(is_value, row)) for number, row in rows.items()}
    if not any(map(is_duration, next(reversed(rows.values()), []))):
        # Above rows that have none, a cell such as "4 ms" belongs to the description.
        counts = {number: count - sum(map(is_duration, rows[number])) for number, count in counts.items()}
    valued = [number for number, count in counts.items() if count]
    if not valued:
        return None
    usual_count = mode(counts[number] for number in reversed(valued))
    usual_length = mode(len(rows[number]) for number in reversed(valued))
    first_full = next(number for number in valued if counts[number] >= usual_count)
    headers = [n for n in rows if n < first_full and not counts[n] and sum(map(bool, rows[n])) >= usual_count]
    last_header = max(headers, default=0)
    numbers = [number for number in rows if number > last_header]
    for number, following in zip(numbers, [*numbers[1:], None], strict=True):
        row, count = rows[number], counts[number]
        if not count:
            continue
        starts_with_value = is_value(next(filter(None, row)))
        is_above_header = following is not None and not counts[following]
        if count >= usual_count and (starts_with_value or not is_above_header):
            return number
        # A damaged first row must be refused, not dropped as a title. "time,1,2" is a header, though.
        is_like_rest = len(row) >= usual_length and 2 * count >= sum(map(bool, row))
        is_like_rest &= not re.fullmatch(r"t|time.*", row[0], re.IGNORECASE)
        if (starts_with_value or is_like_rest) and not is_above_header and len(row) > 1:
            return number
    return None


def _counts_the_samples(rows: list[list[str]]) -> bool:
    """Tells whether the first row only says how many samples each column has.

    It then repeats one whole number, and has no time or is far from the samples below it.
    """
    counts = set(filter(None, rows[0])) if len(rows) > 3 else set()
    if len(counts) != 1 or not re.fullmatch(r"[1-9]\d+", count := counts.pop()):
        return False
    if not rows[0][0]:
        return all(row[0] for row in rows[1:])
    samples = [
        cell for row in rows[1:] for cell in row if re.fullmatch(r"-?\d{1,9}[.,]\d+(e[-+]\d+)?", cell.lower())
    ]
    is_all_decimals = 10 * len(samples) > 9 * sum(map(len, rows[1:]))
    return (
        len(rows[0]) > 1
        and is_all_decimals
        and int(count) > 10 * max(abs(as_float(cell)) for cell in samples)
    )


def _is_row_of_units(row: list[str]) -> bool:
    filled = list(filter(None, row))
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) > len(filled)


def _are_short_for(symbols: list[str], names: list[str]) -> bool:
    """Tells whether a row only shortens the names above it, as "t, E" does "Time, EKG"."""
    return all(
        len(symbol) <= min(3, len(name)) and symbol[:1].lower() == name[:1].lower()
        for symbol, name in zip(symbols, names, strict=False)
    )


def _header_in(above: list[list[str]]) -> list[str]:
    """Returns the last row that holds names. Rows of symbols, units, counts or remarks may stand below it."""
    *higher, names = above
    units = [""] * len(names)
    while higher and _extent(higher[-1]) >= _extent(names) and len(higher[-1]) <= len(names) + 1:
        if _is_row_of_units(names) and not any(units):
            units = names
        elif any(units) and _are_short_for(names, higher[-1]):
            pass
        elif not (all(map(_COUNT.fullmatch, names)) or all(map(_REMARK.fullmatch, names))):
            break
        names = higher.pop()
    return list(map(with_unit, names, [*units, *[""] * len(names)]))


def _without_notes_below_header(above: list[list[str]], width: int) -> list[list[str]]:
    """Drops lines such as "Sample rate: 250 Hz" from the end, if a row of plain names stands above them."""
    kept = list(dropwhile(lambda row: _extent(row) == 1 and _is_note(row[0]), reversed(above)))
    is_header = kept and _extent(kept[0]) == width > 1 and not any(map(_is_note, kept[0]))
    return kept[::-1] if is_header and not any(map(is_value, kept[0])) else above


def _is_note(cell: str) -> bool:
    return _is_comment(cell) or bool(re.search(r"[:=]", cell))


def _names(above: list[list[str]], values: list[list[str]]) -> list[str]:
    """Return the column names from the row above the values, or none if that row is too narrow to be a
    header.
    """
    if not above:
        return []
    width = _usual_width(values)
    names = _header_in(_without_notes_below_header(above, width))
    names = names[: _extent(names)]
    if names and names[0].startswith(COMMENT_MARKS):
        names = [names[0].lstrip("#% "), *names[1:]]
        names = names[1:] if len(names) > width and not names[0] else names
        is_note = any(name.endswith((":", "=")) for name in names)
        return names if len(names) == width and not is_note else []
    # R's write.table gives the column of row numbers no place in the header.
    is_numbered = len(values) > 2 and all(row[0] == str(number) for number, row in enumerate(values, 1))
    if is_numbered and len(names) == width - 1 and (len(names) > 1 or names[0].isalnum()):
        return ["", *names]
    return names if 2 * len(names) > width else []


def _decimal_beside_thousands(rows: dict[int, list[str]]) -> str | None:
    """Returns the decimal mark if a number such as 4,196.33 or 1.000.000 shows which mark groups thousands."""
    matches = (SURELY_GROUPED.fullmatch(with_plain_sign(cell)) for row in rows.values() for cell in row)
    marks = {match[1] for match in matches if match}
    return {",": "point", ".": "comma"}[marks.pop()] if len(marks) == 1 else None


def _has_decimal_comma(rows: dict[int, list[str]], separator: str) -> bool:
    is_whole = [bool(thousands_mark(column)) for column in zip_longest(*rows.values(), fillvalue="")]
    cells = [
        (line, with_plain_sign(without_time_unit(cell)))
        for line, row in rows.items()
        for column, cell in enumerate(row)
        if not is_whole[column]
    ]
    marked = [(line, cell) for line, cell in cells if ("," in cell or "." in cell) and _is_number(cell)]
    for _, cell in marked:
        if mark := decimal_mark(cell):
            return mark == ","
    for line, cell in marked:
        if "," in cell or separator == ";":
            raise HibalisError(
                f"line {line}: {cell[:40]!r} may have decimals or thousands; "
                "name the decimal mark with --decimal point or --decimal comma"
            )
    return False
