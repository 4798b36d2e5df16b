"""Tells a sampling rate from the other frequencies that a title or a column's name may mention."""

import re
from collections.abc import Iterator, Sequence

from ....core.channels import guess_kind

_FREQUENCY = re.compile(r"(?i)(?<![\d.])(\d{1,6}(?:\.\d+|,\d{1,3})?)[ _]?(k?)(?:hz|hertz)(?![a-z])")
OTHER_USE = re.compile(
    r"(?i)(?<!un)filt|pass|notch|kerb|(?<!head)(?<!wrist)band|cut[ _-]?off|corner|butter|bessel|cheby"
    r"|smooth|mains|power|noise|remov"
    r"|delta|theta|alpha|beta|gamma|ripple|stim|flicker|ssvep|assr|click|peak|spectr|below|above|up to|[<>≤≥]"
    r"|(?<![a-z])([lhb][pf]f?|[lh]cf?|bw|fir|iir|hum|line|netz|tones?|psd|fft|t?acs|tms|low|high|max)(?![a-z])"
)
"""Words that make a frequency a filter's, a band's or a stimulus's."""
_RANGE_START = re.compile(r"(?i)((?<![a-z\d])\d+|dc)[ _]?(hz)?[ _]?([-–—~…_]|\.\.+|to|bis)[ _]?$")
_RECORDING = re.compile(r"(?i)record|data|signal|sampl|export|channel|session|aufnahme|aufzeichnung|messung")
_LEAST_HZ = 100
"""A lower frequency beside an electrical signal is more likely a filter's or the mains'."""
_LEAST_SLOW_WAVE_HZ = 20


def mentions(texts: Sequence[str]) -> list[str]:
    """Returns those of the texts that hold a frequency."""
    return [text.strip(' \t,;"#%') for text in texts if _FREQUENCY.search(text[:200])]


def mentioned_rate_hz(title: Sequence[str], names: Sequence[str]) -> float | None:
    """Returns the one frequency that can only be the rate, in a column's name or a line about the recording."""
    lines = [line for line in mentions(title) if _RECORDING.search(line) or _names_a_signal(line)]
    # The header is among the title's lines, but each of its names speaks for itself.
    lines = [line for line in lines if not any(name in line for name in mentions(names))]
    rates_hz = {rate_hz for text in [*lines, *names] for rate_hz in _unexplained_hz(text[:200])}
    kinds = {guess_kind(name) for name in names} - {"other"}
    least_hz = _LEAST_SLOW_WAVE_HZ if kinds and kinds <= {"ppg", "resp"} else _LEAST_HZ
    return rates_hz.pop() if len(rates_hz) == 1 and min(rates_hz) >= least_hz else None


def without_bracketed_frequency(name: str) -> str:
    """Writes "ECG (250 Hz)" as "ECG" and "ECG [mV, 250 Hz]" as "ECG [mV]", since a frequency is no unit."""
    match = re.fullmatch(r"(.*\S)\s*([(\[])([^()\[\]]*)([)\]])", name[:200])
    if not match or not any(_unexplained_hz(name)) or not _FREQUENCY.search(match[3]):
        return name
    rest = _FREQUENCY.sub("", match[3]).strip(" ,;@")
    return f"{match[1]} {match[2]}{rest}{match[4]}" if rest else match[1]


def _names_a_signal(line: str) -> bool:
    return any(guess_kind(word) != "other" for word in re.findall(r"[^\W_]+", line[:200]))


def _unexplained_hz(text: str) -> Iterator[float]:
    """Yields the frequencies that are no end of a range, and that no word gives another use."""
    for match in _FREQUENCY.finditer(text):
        before, after = text[: match.start()], text[match.end() :]
        # A later clause with a number of its own is about that number.
        after = re.split(r"[,;|(\t](?=[^,;|(\t]*\d)", after)[0]
        is_in_range = _RANGE_START.search(before) or re.match(r" ?([-–—]|to) ?\d", after)
        if not (is_in_range or OTHER_USE.search(before) or OTHER_USE.search(after)):
            yield float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
