"""What a student is asked to agree to: who sees what, for how long, and who answers for it."""

import hashlib
from typing import NamedTuple

from ..campus.installation import installation
from ..consent import MARKS_WORDS, Purpose
from ..db.connection import Db
from ..models import Course, Installation

_MEASURES = {
    "concentration": "concentration",
    "somnolence": "somnolence (sleepiness)",
    "heart": "heart rate",
    "breathing": "breathing rate",
}


class Wording(NamedTuple):
    title: str
    what: str
    how_long: str
    responsible: str

    @property
    def in_full(self) -> str:
        return "\n".join(self)


def wordings(db: Db, course: Course) -> dict[Purpose, Wording]:
    settings = installation(db)
    computed = ", ".join(words for measure, words in _MEASURES.items() if measure in settings.measures)
    lecturers = ", ".join(account.name for account in course.lecturers if not account.retired_at)
    asked: dict[Purpose, tuple[str, str]] = {
        "recording": (
            "Recording",
            f"In lectures of {course.name}, your chair, headband or own sensor records signals from your body. "
            f"Hibalis works out {computed or 'only their quality'}. "
            "You count in figures for the class, which its lecturers and the room can see.",
        ),
        "named_tile": (
            "A tile with my name",
            f"Whoever lectures {course.name} (now {lecturers or 'nobody'}) sees your state, scores and "
            "live signal under your name, also afterwards.",
        ),
        "research": (
            "Research use",
            f"Researchers with an account here may export and study your data from {course.name} under a "
            f"pseudonym, {MARKS_WORDS}, in bands that five or more share. "
            "Raw EEG can still identify you, and downloaded copies can't be called back.",
        ),
    }
    if course.class_figures_only:
        title, what = asked["named_tile"]
        asked["named_tile"] = (title, f"{what} For now, this course shows no tiles at all.")
    return {
        purpose: Wording(title, what, how_long=how_long(settings), responsible=responsible(settings))
        for purpose, (title, what) in asked.items()
    }


def digest_of(asked: dict[Purpose, Wording]) -> str:
    """Return a hash of the wordings, by which a page can be checked for still showing the same ones."""
    return hashlib.sha256(repr(asked).encode()).hexdigest()[:16]


def how_long(settings: Installation) -> str:
    if settings.reading_days is None:
        return f"Raw signal is kept for {_days(settings.raw_days)}, scores and answers until you erase them."
    raw_days = min(settings.raw_days, settings.reading_days)
    return f"Raw signal is kept for {_days(raw_days)}, scores and answers for {_days(settings.reading_days)}."


def responsible(settings: Installation) -> str:
    who = settings.responsible or "not named yet"
    return f"Responsible for your data: {who}. Contact: {settings.contact or 'ask your lecturer'}."


def _days(count: int) -> str:
    return "1 day" if count == 1 else f"{count} days"
