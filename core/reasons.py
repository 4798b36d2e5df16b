"""Every reason that a reading or a tile can give: what is wrong or uncertain, and what to do about it.

A reason is a code with parameters. Its English words are made from those, and code never looks at the words.
To add a reason, add one `_define` call below and use the constant. Codes are public, so never rename one. To
reword a reason, move its old words to `formerly`, since old rows and old devices have only words. What a student
reads, in their language and for their sensor, is in frontend/static/js/student/reasons.js.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

_SEPARATOR = "; "
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class _Definition(NamedTuple):
    words: str
    is_caveat: bool
    formerly: tuple[str, ...]


_DEFINITIONS: dict[str, _Definition] = {}


class Reason(NamedTuple):
    """One reason: its code, and the values of the placeholders in its words."""

    code: str
    parameters: tuple[tuple[str, str], ...] = ()

    def given(self, **parameters: str) -> "Reason":
        """Returns this reason with values for its placeholders."""
        return Reason(self.code, tuple(sorted(parameters.items())))

    @property
    def words(self) -> str:
        """Returns the reason in English. A code that a later release added is spelt out as it is."""
        if self.code not in _DEFINITIONS:
            return self.code.replace("_", " ")
        parameters = dict(self.parameters)
        phrases = {
            name: _PHRASES[name].get(value, value).format_map(parameters)
            for name, value in self.parameters
            if name in _PHRASES
        }
        return _DEFINITIONS[self.code].words.format_map(parameters | phrases)

    @property
    def is_caveat(self) -> bool:
        """Tells whether the reason only says that a score is less sure, and leaves nothing to put right."""
        return self.code in _DEFINITIONS and _DEFINITIONS[self.code].is_caveat


def _define(code: str, words: str, *, is_caveat: bool = False, formerly: tuple[str, ...] = ()) -> Reason:
    _DEFINITIONS[code] = _Definition(words, is_caveat, formerly)
    return Reason(code)


# How far a score can be trusted.
HEART_ONLY = _define("heart_only", "less sure: from the heart alone", is_caveat=True)
HEADBAND_ONLY = _define("headband_only", "less sure: from a headband alone", is_caveat=True)
BANDS_ONLY = _define("bands_only", "less sure: from the headband's own band powers", is_caveat=True)
HEART_RACING = _define(
    "heart_racing",
    "the heart has been racing, as after stairs, so it says nothing of mental effort",
    formerly=("the heart has been racing, as after stairs, so it says nothing of concentration",),
)
WEARER_MOVING = _define(
    "wearer_moving",
    "on the move, so the heart says nothing of mental effort",
    formerly=("on the move, so the heart says nothing of concentration",),
)
NEEDS_BASELINE = _define("needs_baseline", "it needs a baseline from this sitting to say more")
HEART_SETTLING = _define("heart_settling", "the heart was still settling in the baseline; take it again")

# A lasting fault of one sensor, or of every EEG electrode.
LOSING_SAMPLES = _define("losing_samples", "{sensor} is losing samples; check its battery and range")
FLAT_SIGNAL = _define(
    "flat_signal",
    "{sensor} gives no signal; check that it is in place",
    formerly=("{sensor} gives no signal; check its lead",),
)
NO_CONTACT = _define("no_contact", "{sensor} has no contact")
POOR_CONTACT = _define("poor_contact", "{sensor} has poor contact")
SENSOR_MOVING = _define("sensor_moving", "{sensor} is moving; sit still or tighten it")
MUSCLE = _define("muscle", "muscle tension at the {sensor}; relax jaw and brow")
MUSCLE_EVERYWHERE = _define("muscle_everywhere", "muscle tension; relax jaw and brow")
NO_EEG_CONTACT = _define("no_eeg_contact", "no EEG electrode has good contact; put it on again")
WRONG_RATE = _define("wrong_rate", "a sensor declares {declared_hz} Hz but delivers {delivered_hz} Hz")

# Why a second has no score.
NO_SAMPLES = _define("no_samples", "no samples arrived")
NO_SOURCE = _define(
    "no_source",
    "there is no EEG or heart channel to score",
    formerly=("there is no EEG, ECG or pulse channel to score",),
)
TOO_LITTLE_SIGNAL = _define("too_little_signal", "too little clean signal; sit still for a moment")
MARKED_BAD = _define("marked_bad", "left out: marked {mark}")
AFTER_BAD_SPAN = _define("after_bad_span", "too little signal since the span marked {mark}")
ANALYSIS_FAILED = _define("analysis_failed", "analysis failed on this signal; it is still being recorded")

# Why a tile has no reading.
PAUSED = _define("paused", "paused")
NOT_TAKING_PART = _define("not_taking_part", "not taking part")
NO_DEVICE = _define("no_device", "has no chair or headband")
NOT_CONNECTED = _define("not_connected", "{device} is not connected")
NO_RECENT_SIGNAL = _define("no_recent_signal", "no recent signal")

# What a device says of itself. The wire protocol carries only the words.
LATE = _define("late", "the signal is late: {bottleneck} is not keeping up")
UNDATED_SIGNAL = _define(
    "undated_signal", "earlier signal of unknown time is kept on the device; see its log"
)
SENSOR_SILENT = _define(
    "sensor_silent", "the sensor is connected but sends nothing", formerly=("the sensor sends nothing",)
)
OFF_SKIN = _define("off_skin", "the sensor has no skin contact")
OUT_OF_REACH = _define("out_of_reach", "the sensor is out of reach or off")
UNREADABLE = _define("unreadable", "the sensor's packets can't be read")
OTHER = _define("other", "{text}")
"""Words that match no other reason, such as a driver's own error message."""

_PHRASES: dict[str, dict[str, str]] = {
    "sensor": {
        **{
            f"{side}_{place}": f"{side} {place.replace('_', '-')} electrode"
            for side in ("left", "middle", "right")
            for place in ("forehead", "ear", "temple", "back_of_head")
        },
        "forehead": "forehead electrode",
        "eeg": "the EEG sensor",
        "ecg": "heart electrode",
        "ppg": "pulse sensor",
        "resp": "breathing belt",
        "rr": "heart-rate strap",
        "heart_rate": "heart-rate sensor",
        "electrode": "{channel} electrode",
    },
    "device": {"chair": "chair", "headband": "headband", "own": "own sensor"},
    "bottleneck": {"computer": "the sensor's computer", "server": "the server or the network"},
}
"""The English for each parameter whose values are codes too. Other parameters are shown as they are."""


def words_of(reasons: Iterable[Reason]) -> str:
    """Joins reasons into the English text of a `reason` field."""
    return _SEPARATOR.join(reason.words for reason in reasons)


def to_fields(reasons: Sequence[Reason]) -> tuple[list[str], list[dict[str, str]]]:
    """Splits reasons into the values of `reason_codes` and `reason_parameters`."""
    return [reason.code for reason in reasons], [dict(reason.parameters) for reason in reasons]


def from_fields(codes: Sequence[str], parameters: Sequence[Mapping[str, str]]) -> tuple[Reason, ...]:
    """Rebuilds the reasons that `to_fields` split."""
    return tuple(Reason(code).given(**own) for code, own in zip(codes, parameters, strict=True))


@lru_cache(maxsize=4096)
def reasons_in(text: str) -> tuple[Reason, ...]:
    """Derives reasons from words that came without codes: an old row, an old bus message, or a device's status.

    This is the only code that reads a reason's words. Whatever it does not know becomes `OTHER`.
    """
    reasons: list[Reason] = []
    while text:
        reason, text = _first_reason(text)
        if reasons and reason.code == reasons[-1].code == OTHER.code:
            reason = OTHER.given(text=words_of([reasons.pop(), reason]))
        reasons.append(reason)
    return tuple(reasons)


def _first_reason(text: str) -> tuple[Reason, str]:
    """Returns the reason that the text begins with, and the text after it."""
    for pattern, reason in _patterns():
        if match := pattern.match(text):
            return reason.given(**dict(reason.parameters), **match.groupdict()), text[match.end() :]
    clause, _, rest = text.partition(_SEPARATOR)
    return OTHER.given(text=clause), rest


@cache
def _patterns() -> list[tuple[re.Pattern[str], Reason]]:
    """Lists a pattern for every wording of every reason, with the most specific first."""
    wordings = [
        wording
        for code, definition in _DEFINITIONS.items()
        if code != OTHER.code
        for words in (definition.words, *definition.formerly)
        for wording in _with_each_phrase(words, Reason(code))
    ]
    wordings.sort(key=lambda wording: len(_PLACEHOLDER.findall(wording[0])))
    return [(_pattern_for(words), reason) for words, reason in wordings]


def _with_each_phrase(words: str, reason: Reason) -> Iterator[tuple[str, Reason]]:
    """Yields the words with their coded placeholders filled in, once for each combination of values."""
    name = next((name for name in _PLACEHOLDER.findall(words) if name in _PHRASES), None)
    if name is None:
        yield words, reason
        return
    for value, phrase in _PHRASES[name].items():
        chosen = reason.given(**dict(reason.parameters), **{name: value})
        yield from _with_each_phrase(words.replace(f"{{{name}}}", phrase), chosen)


def _pattern_for(words: str) -> re.Pattern[str]:
    # Splitting on a group gives literal text and placeholder names in turn.
    parts = _PLACEHOLDER.split(words)
    parts[0::2] = map(re.escape, parts[0::2])
    parts[1::2] = [f"(?P<{name}>(?:(?!{_SEPARATOR}).)+?)" for name in parts[1::2]]
    return re.compile("".join(parts) + rf"(?:{_SEPARATOR}|\Z)")
