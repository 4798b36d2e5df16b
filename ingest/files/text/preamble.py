"""Reads what a table says about itself above its values: its rate, and its channels' names and units."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .frequencies import OTHER_USE
from .layout import is_value, split, with_unit

_AMOUNT = r"(?P<amount>\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d{1,2})?)"
_THEN = (
    r"(?:\W{0,3}[(\[](?P<unit_before>[^)\]]{1,12})[)\]]|[ _](?:in[ _])?(?P<unit_in_key>k?hz|ms|s))?"
    r"""(?: (?:of|is|was))?[\s.:=,;"']+"""
)
_UNIT = r"""[ \t,;"]*(?P<unit>[a-zµμ]*)"""
_RATE_KEY = (
    r"(?:sampl[a-z]*|abtast|data|acquisition|scan)[ _-]?(?:rate|freq[a-z]*)|samples[ _]?per[ _]?sec[a-z]*"
    r"|chantillonnage|muestreo|campionamento|amostragem|^\W*(?:s?rate|fs|sfreq|frequency)"
)
_RATES = (
    re.compile(rf"(?:{_RATE_KEY}){_THEN}{_AMOUNT}{_UNIT}"),
    re.compile(rf"^\W*{_AMOUNT} ?(?P<unit>k?hz)(?:\W+(?P=amount) ?k?hz)*\W*$"),
    re.compile(rf"(?:sampled|recorded) at {_AMOUNT}{_UNIT}"),
    re.compile(rf"{_AMOUNT} ?(?P<unit>k?)(?:samples ?(?:/|per|a) ?s|sps\b|sa?/s\b)"),
)
_STEPS = (
    re.compile(
        rf"(?:sampl[a-z]*[ _-]?(?:interval|period)|^\W*(?:interval|(?:time[ _]?)?step|dt)){_THEN}{_AMOUNT}{_UNIT}"
    ),
    re.compile(rf"{_AMOUNT}{_UNIT} ?(?:/|per) ?sample"),
)
_NO_SAMPLING_UNIT = re.compile(r"bpm|beats|[km]?(baud|bd|bps|bits?|b)")
_SECONDS_BY_UNIT = (("ms|milli", 1e-3), ("[uµμ]s|micro", 1e-6), ("min", 60.0), ("s", 1.0))
_THEN_ITEMS = r'\s*(?:[:=]"(?=[,;\t]))?[:=,;\t]+(.*)'
_NAMES = re.compile(
    rf"(?i)\W*(?:channel[ _]?(?:title|name|label)s?|channels|labels?|columns|signals){_THEN_ITEMS}"
)
_UNITS = re.compile(rf"(?i)\W*(?:channel[ _]?)?unit(?:s|[ _]?names?)?{_THEN_ITEMS}")
_CHANNEL_COUNT = re.compile(r"(?i)\W*(\d{1,3}) channels?\W*")
_NUMBERED = re.compile(r"(?i)(ch(an(nel)?)?|col(umn)?)\W*\d+")
_KEY = re.compile(r".*[:=].*")


def stated_rate_hz(title: Sequence[str], separator: str) -> float | None:
    """Returns the sampling rate that the lines state, as a rate or as a step, unless they state several."""
    rates_hz = set()
    lines = [line for above, line in pairwise(["", *title]) if not _is_filters_value(line, above)]
    for line in (line[:200].lower() for line in [*lines, *_keys_above_values(title, separator)]):
        for amount, unit in _amounts(_RATES, line):
            if not _NO_SAMPLING_UNIT.fullmatch(unit):
                rates_hz.add(amount * (1000 if unit.startswith("k") else 1))
        for amount, unit in _amounts(_STEPS, line):
            seconds = next((seconds for start, seconds in _SECONDS_BY_UNIT if re.match(start, unit)), None)
            if seconds:
                rates_hz.add(1 / (amount * seconds))
    rounded_hz = {float(f"{rate_hz:.5g}") for rate_hz in rates_hz}
    return rounded_hz.pop() if len(rounded_hz) == 1 else None


def _is_filters_value(line: str, above: str) -> bool:
    """Tells whether a line such as "50 Hz" is a filter's, by its own words or those above it."""
    if re.match(r"(?i)\W*frequency", line) and OTHER_USE.search(line):
        return True
    is_bare = re.fullmatch(r"(?i)\W*((frequency\W+)?[\d.,]+ ?hz\W*)", line[:200])
    return bool(is_bare and OTHER_USE.search(above) and not re.search(r"\d", above))


def _keys_above_values(title: Sequence[str], separator: str) -> list[str]:
    """Returns "key: value" for each cell that stands above another, where two lines have equally many."""
    rows = [split(line, separator) for line in title]
    return [
        f"{key}: {value}"
        for keys, values in pairwise(rows)
        if len(keys) == len(values) > 1 and not any(map(is_value, keys))
        for key, value in zip(keys, values, strict=True)
    ]


def _amounts(patterns: Sequence[re.Pattern[str]], line: str) -> list[tuple[float, str]]:
    found = []
    for match in filter(None, (pattern.search(line) for pattern in patterns)):
        parts = match.groupdict()
        unit = parts.get("unit_before") or parts.get("unit_in_key") or parts.get("unit") or ""
        found.append((float(parts["amount"].replace(",", ".")), unit))
    return [(amount, unit) for amount, unit in found if amount]


def described_names(title: Sequence[str], header: Sequence[str], width: int, separator: str) -> list[str]:
    """Returns the columns' names, with those that the lines above give in place of missing or numbered ones."""
    header = _without_shared_prefix(header)
    if header and _KEY.fullmatch(header[0]):
        header = []  # It is the last line of the description.
    names, units = _in_pairs(title) or (_listed(_NAMES, title, separator), _listed(_UNITS, title, separator))
    is_unnamed = not header or all(map(_NUMBERED.fullmatch, header[-len(names) :]))
    if not (names and is_unnamed):
        names = list(header[-len(units) :]) if units else []
    # A column that is left over is the first, and holds the time.
    if not names or len(names) not in (width, width - 1):
        return list(header)
    if len(units) == len(names):
        names = list(map(with_unit, names, units))
    return names if len(names) == width else [header[0] if header else "time", *names]


def _without_shared_prefix(header: Sequence[str]) -> Sequence[str]:
    """Drops the name of a run from before every column's name, as in "Run 1: Time" and "Run 1: ECG"."""
    prefixes, _, names = zip(*(name.partition(":") for name in header or [""]), strict=True)
    return (
        [name.strip() for name in names]
        if len(names) > 1 and len(set(prefixes)) == 1 and all(names)
        else header
    )


def _listed(key: re.Pattern[str], title: Sequence[str], separator: str) -> list[str]:
    """Returns the items of a line such as "Labels: ECG, Pulse"."""
    for match in filter(None, map(key.fullmatch, title)):
        text = match[1].strip(" \t,;")
        items = split(
            text, next((own for own in (separator.strip(" "), ",", ";") if own and own in text), " ")
        )
        if items and not any(map(is_value, items)):
            return items
    return []


def _in_pairs(title: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """Returns the names and units from a line such as "2 channels", below which each has a line of its own."""
    for number, line in enumerate(title, 1):
        if count := _CHANNEL_COUNT.fullmatch(line):
            below = [own.strip(' \t,;"') for own in title[number : number + 2 * int(count[1])]]
            return below[::2], below[1::2]
    return None
