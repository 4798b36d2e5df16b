"""What a student is asked to agree to: who sees what, for how long, and who answers for it."""

import hashlib
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from ...core.languages import ENGLISH, Catalogue, translatable
from ..campus.installation import installation
from ..consent import MARKS_WORDS, Purpose
from ..db.connection import Db
from ..models import Course, Installation

_MEASURES = {
    "concentration": translatable("mental effort"),
    "somnolence": translatable("drowsiness"),
    "heart": translatable("heart rate"),
    "breathing": translatable("breathing rate"),
}


class Wording(NamedTuple):
    title: str
    what: str
    how_long: str
    responsible: str

    @property
    def in_full(self) -> str:
        return "\n".join(self)


def wordings(db: Db, course: Course, catalogue: Catalogue = ENGLISH) -> dict[Purpose, Wording]:
    settings, _ = installation(db), catalogue.gettext
    computed = [_(words) for measure, words in _MEASURES.items() if measure in settings.measures]
    lecturers = [account.name for account in course.lecturers if not account.retired_at]
    asked: dict[Purpose, tuple[str, str]] = {
        "recording": (
            _("Recording"),
            _(
                "In lectures of {course}, your chair, headband or own sensor records signals from your body. "
                "Hibalis works out {measures}. "
                "You count in figures for the class, which its lecturers and the room can see.",
                course=course.name,
                measures=_listed(computed or [_("only their quality")], catalogue),
            ),
        ),
        "named_tile": (
            _("A tile with my name"),
            _(
                "Whoever lectures {course} (now {lecturers}) sees your state, readings and "
                "live signal under your name, also afterwards.",
                course=course.name,
                lecturers=_listed(lecturers or [_("nobody")], catalogue),
            ),
        ),
        "research": (
            _("Research use"),
            _(
                "Researchers with an account here may export and study your data from {course} under a "
                "pseudonym, {with_marks}, in bands that five or more share. "
                "Raw brain signals can still identify you, and downloaded copies can't be called back.",
                course=course.name,
                with_marks=_(MARKS_WORDS),
            ),
        ),
    }
    if course.class_figures_only:
        title, what = asked["named_tile"]
        asked["named_tile"] = (title, " ".join([what, _("For now, this course shows no tiles at all.")]))
    terms = how_long(settings, catalogue), responsible(settings, catalogue)
    return {purpose: Wording(title, what, *terms) for purpose, (title, what) in asked.items()}


def digest_of(asked: dict[Purpose, Wording]) -> str:
    """Return a hash of the wordings, by which a page can be checked for still showing the same ones."""
    return hashlib.sha256(repr(asked).encode()).hexdigest()[:16]


def how_long(settings: Installation, catalogue: Catalogue) -> str:
    def days(count: int) -> str:
        return catalogue.ngettext("{count} day", "{count} days", count)

    if settings.reading_days is None:
        return catalogue.gettext(
            "Raw signal is kept for {raw_days}, readings and answers until you erase them.",
            raw_days=days(settings.raw_days),
        )
    return catalogue.gettext(
        "Raw signal is kept for {raw_days}, readings and answers for {reading_days}.",
        raw_days=days(min(settings.raw_days, settings.reading_days)),
        reading_days=days(settings.reading_days),
    )


def responsible(settings: Installation, catalogue: Catalogue) -> str:
    return catalogue.gettext(
        "Responsible for your data: {who}. Contact: {contact}.",
        who=settings.responsible or catalogue.gettext("not named yet"),
        contact=settings.contact or catalogue.gettext("ask your lecturer"),
    )


def _listed(items: Sequence[str], catalogue: Catalogue) -> str:
    return reduce(
        lambda first, second: catalogue.gettext("{first}, {second}", first=first, second=second), items
    )
