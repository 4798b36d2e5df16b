"""Rewrites beat intervals that stand several to a line, or all on one, with one on each line."""

import io
import re
from itertools import compress, dropwhile, takewhile
from typing import IO

import numpy as np

from ....core.arrays import Array
from ....core.channels import guess_kind
from ....core.formats.numbers import thousands_mark
from ....core.formats.text_decoding import NotTextError, TextDecoder, WrongEncodingError
from ..options import ReadOptions
from .beat_likeness import FEWEST_UNNAMED, INTERVAL_NAME, NUMBER, look_like_beats, ms_per_unit, numbers_in
from .frequencies import mentions
from .preamble import stated_rate_hz
from .sheet import key_of

_MOST_BYTES = 2**22
_FIRST_BYTES = 2**14
_MOST_TITLE_LINES = 40
_FEWEST_ON_A_LINE = 3
_LIST = re.compile(r"\[([^][]+)\]|\bc\(([^()]+)\)")
"""A list as Python, JSON or R write it, which is one series however it is wrapped."""
_BETWEEN = r"\s;|:=\[\](){}\"'"


def one_to_a_line(file: IO[bytes], options: ReadOptions) -> str | None:
    """Returns the rewritten text, or None for any other file. Its first block rules most files out."""
    data = file.read(_FIRST_BYTES)
    if len(data) == _FIRST_BYTES:
        # Without its NULs, UTF-16 has the same digits as any other encoding.
        lines = data.replace(b"\0", b"").decode("latin-1").splitlines()
        if len(lines) > FEWEST_UNNAMED and not _rewritten("\n".join(lines[:-1]), options, may_go_on=True):
            return None
        data += file.read(_MOST_BYTES)
    if len(data) > _MOST_BYTES:
        return None
    try:
        return _rewritten(TextDecoder(io.BytesIO(data), options.encoding).read(), options, may_go_on=False)
    except (NotTextError, WrongEncodingError):
        return None


def _rewritten(text: str, options: ReadOptions, *, may_go_on: bool) -> str | None:
    text = re.sub(r"(?m)^ *\[\d+\]", "", text)  # R begins each line with the place of its first number.
    text = _LIST.sub(lambda found: f"[{' '.join((found[1] or found[2]).split())}]", text)
    lines = [line for line in text.splitlines() if line.strip(' \t,;"[]{}')]
    head = lines[:_MOST_TITLE_LINES]
    title = list(takewhile(lambda line: len(_label_and_numbers(line)[1]) < _FEWEST_ON_A_LINE, head))
    if len(title) == len(head) or any(NUMBER.fullmatch(re.split(r"[\s,;]", own)[0]) for own in title):
        return None
    first, *others = lines[len(title) :]
    label, numbers = _label_and_numbers(first)
    if _is_header(title, len(numbers)) or ms_per_unit(numbers_in(numbers)) is None:
        return None
    at_commas = _are_commas_between(first)
    rows = [numbers, *(_words(line, at_commas) for line in others)]
    numbers = [word for row in rows for word in row]
    is_number = np.array([bool(NUMBER.fullmatch(word)) for word in numbers])
    if is_number.mean() < 0.95:
        return None
    if mark := thousands_mark(numbers):
        numbers = [number.replace(mark, "") for number in numbers]
    # A few blank or damaged words are left to the reader. Here, the number before each stands in for it.
    values = numbers_in(list(compress(numbers, is_number)))[np.cumsum(is_number) - 1]
    if ms_per_unit(values) is None or not look_like_beats(values[values > 0]):
        return None
    is_named = any(INTERVAL_NAME.fullmatch(key_of(line)) for line in [*title, label])
    if len(rows) > 1 and not is_named:
        says_samples = options.rate_hz or options.time_column or stated_rate_hz(title, ",") or mentions(title)
        ends_early = may_go_on or (len(rows[-1]) < len(rows[0]) and text.endswith(("\n", "\r")))
        if says_samples or not _run_along_lines(values, [len(row) for row in rows], ends_early=ends_early):
            return None
    above = [line.rstrip(" \t,;") for line in title]
    return "\n".join([*above, label, *(number.replace(",", ".") for number in numbers), ""])


def _are_commas_between(line: str) -> bool:
    """Tells whether commas stand between numbers, as in "812,830,845", and not within them."""
    return bool(re.search(rf"[\d.],[^,{_BETWEEN}]+,[\d.]", line))


def _words(line: str, at_commas: bool) -> list[str]:
    words = (word.strip(",") for word in re.split(f"[{_BETWEEN}{',' * at_commas}]+", line))
    return list(filter(None, words))


def _label_and_numbers(line: str) -> tuple[str, list[str]]:
    """Splits a line into its opening words and the numbers that end it. Few numbers after words are no list."""
    words = _words(line, _are_commas_between(line))
    numbers = list(dropwhile(lambda word: not NUMBER.fullmatch(word), words))
    label = " ".join(words[: len(words) - len(numbers)])
    is_named = not label or INTERVAL_NAME.fullmatch(key_of(label))
    is_list = all(map(NUMBER.fullmatch, numbers)) and (is_named or len(numbers) >= FEWEST_UNNAMED)
    return label, numbers if is_list else []


def _is_header(title: list[str], width: int) -> bool:
    """Tells whether a line above the numbers has a name for each of them, or is that of a wide table."""
    for line in title:
        cells, words = re.findall(r"[^,;|\t]+", line), line.split()
        if len(cells) >= min(width, FEWEST_UNNAMED):
            return True
        if len(words) == width and any(guess_kind(word) not in ("other", "rr") for word in words):
            return True
    return False


def _run_along_lines(values: Array, lengths: list[int], *, ends_early: bool) -> bool:
    """Tells whether the values are one series that was wrapped, and not a table with a channel in each column.

    A series takes no notice of its lines: its steps are alike at each place in them, and across their ends.
    """
    width, count = lengths[0], len(lengths) - 1
    if set(lengths[:-1]) != {width} or lengths[-1] > width:
        return False
    steps = np.abs(np.diff(values))[: count * width].reshape(count, width).mean(axis=0)
    along, across_ends = steps[:-1].mean(), steps[-1]
    down = np.abs(values[width:] - values[:-width]).mean()
    chance = 1.2 + 6 / np.sqrt(count)
    are_alike = along / chance < steps.min() and steps.max() < along * chance
    # A channel's sample is nearest to the one below it, and a beat to the one beside it.
    is_nearer_beside = down > 1.1 * along and across_ends < (along + down) / 2
    # Regular breathing can make a beat resemble the one below it too, but a table has no short last line.
    return bool(are_alike and (is_nearer_beside or (ends_early and down > along / 8)))
