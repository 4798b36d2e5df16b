"""Decides which activities stand for concentration, rest and somnolence, from the options or from their
names.
"""

import re
from typing import Literal, NamedTuple

from ....core.errors import HibalisError
from ..catalogue import Options
from .dataset import Dataset
from .exclusions import in_words

Meaning = Literal["asleep", "drowsy", "alert", "rest", "concentrated", "video", "unknown"]

# The first that fits wins, so "rest after the task" is rest.
_PATTERNS: dict[Meaning, str] = {
    "asleep": r"[sn][34]|rem|sws|deep sleep",
    "drowsy": r"drows\w*|a?sleep\w*|somnolen\w*|doz\w+|fatigued?|tired|[sn][12]",
    "alert": r"open",
    "rest": r"rest(ing)?|relax\w*|baseline|recovery|break|closed|idle|low",
    "concentrated": r"task\d*|addition|subtraction|arithmetic|calculation|maths?|translation|stroop|quiz|high"
    r"|concentrat\w+|focus\w*|exam|exercise",
    "video": r"video",
}
_NEGATION = re.compile(r"\b(no|not|non|low)\b")


class Contrast(NamedTuple):
    """Two sets of activities to compare. `positive` is the one of interest."""

    negative: tuple[str, ...]
    positive: tuple[str, ...]

    @property
    def is_complete(self) -> bool:
        return bool(self.negative and self.positive)

    def __str__(self) -> str:
        return f"{in_words(self.positive)} against {in_words(self.negative)}"


class Roles(NamedTuple):
    concentration: Contrast
    somnolence: Contrast
    relaxation: Contrast
    video_stands_in: bool
    """True if nothing is labelled drowsy and the video counts as such, since a video made Aono's subjects
    doze.
    """


def meaning_of(activity: str) -> Meaning:
    words = re.sub(r"[\W_]+", " ", activity.casefold())
    for meaning, pattern in _PATTERNS.items():
        if re.search(rf"\b({pattern})\b", words):
            if meaning != "rest" and _NEGATION.search(words):
                return "unknown"
            return meaning
    return "unknown"


def activities_of(dataset: Dataset) -> list[str]:
    return sorted({e.activity for source in dataset.sources for e in source.episodes if e.activity})


def roles_of(activities: list[str], options: Options) -> Roles:
    concentrated, drowsy = _spelled(options.concentrated, activities), _spelled(options.drowsy, activities)
    if both := set(concentrated) & set(drowsy):
        raise HibalisError(f"{min(both)!r} can't count both as concentrated and as drowsy")
    free = {a: meaning_of(a) for a in activities if a not in (*concentrated, *drowsy)}

    def named(*meanings: Meaning) -> tuple[str, ...]:
        return tuple(activity for activity, meaning in free.items() if meaning in meanings)

    concentrated, drowsy = concentrated or named("concentrated"), drowsy or named("drowsy")
    video_stands_in = not drowsy and bool(named("video") and named("rest"))
    if video_stands_in:
        drowsy = named("video")
    awake = tuple(a for a in activities if a not in (*drowsy, *named("drowsy", "asleep")))
    at_ease = named("rest") or named("alert", "unknown")
    return Roles(
        Contrast(at_ease, concentrated),
        Contrast(awake, drowsy),
        Contrast((*concentrated, *named("alert")), named("rest")),
        video_stands_in,
    )


def _spelled(names: tuple[str, ...], activities: list[str]) -> tuple[str, ...]:
    known = {activity.casefold(): activity for activity in activities}
    if unknown := [name for name in names if name.casefold() not in known]:
        raise HibalisError(f"there is no activity {unknown[0]!r}; there are: {in_words(activities)}")
    return tuple(dict.fromkeys(known[name.casefold()] for name in names))
