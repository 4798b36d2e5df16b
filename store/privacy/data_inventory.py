"""Lists every table that holds a student's data, and what happens to it.

A test checks the schema and the code against this.
"""

from enum import Enum, auto
from typing import NamedTuple


class Fate(Enum):
    KEPT = auto()
    DELETED = auto()
    CLEARED = auto()
    """The row stays, without what was derived from the student."""


class Holding(NamedTuple):
    withdrawal: Fate
    """What happens to the rows when every consent is withdrawn."""
    erasure: Fate
    why: str


_MEASURED = Holding(withdrawal=Fate.KEPT, erasure=Fate.DELETED, why="still the student's to see and download")
_UNTIL_THE_END = Holding(
    withdrawal=Fate.KEPT,
    erasure=Fate.DELETED,
    why="gone when the session ends; going sooner would show who withdrew",
)


def _kept(why: str) -> Holding:
    return Holding(withdrawal=Fate.KEPT, erasure=Fate.KEPT, why=why)


def _derived(fate: Fate, why: str) -> Holding:
    return Holding(withdrawal=fate, erasure=fate, why=why)


HOLDINGS: dict[str, Holding] = {
    "sittings": _MEASURED,
    "recordings": _MEASURED,  # With `manifest_entry`: an imported person's conditions and exact marks.
    "raw_blocks": _MEASURED,
    "readings": _MEASURED,
    "summaries": _MEASURED,
    "baselines": _MEASURED,
    "ratings": _MEASURED,
    "nudges": _MEASURED,
    "lost_presses": _MEASURED,
    "markers": _MEASURED,
    "devices": Holding(
        withdrawal=Fate.KEPT,
        erasure=Fate.DELETED,
        why="an own sensor, with its streams, which its recordings refer to; its tokens go at a withdrawal",
    ),
    "claims": _UNTIL_THE_END,
    "join_requests": _UNTIL_THE_END,
    "covariates": _derived(Fate.DELETED, "they were kept only for research"),
    "later_readings": _derived(Fate.DELETED, "research made them"),
    "analyses": _derived(
        Fate.DELETED, "where it is of this student alone, or has a copy of their tuned values"
    ),
    "methods": _derived(Fate.DELETED, "where it holds the student's tuned values"),
    "students": _derived(Fate.CLEARED, "the tuned parameters go; name and number stay on the register"),
    "courses": _derived(Fate.CLEARED, "weights learnt from the student's answers go"),
    "jobs": _derived(Fate.CLEARED, "the job is closed, and its files are deleted"),
    "unnamed_steps": _kept("sums over five or more; were they to change, the change would be this student's"),
    "check_ins": _kept("counts of five or more answers, for the same reason"),
    "enrolments": _kept("the course's list, which an admin keeps"),
    "consents": _kept("the record of what was agreed when"),
    "credentials": _kept("the student's way to their rights"),
    "campus_ties": _kept("the same; an ended one, so that they can be told who ended it"),
    "audit_events": _kept("who saw and changed what"),
    "pending_erasures": _kept("only a number, until the bus has been purged"),
}

_ERASED_STEP_BY_STEP = {"sittings", "recordings", "raw_blocks", "readings", "devices"}
ERASED_BY_STUDENT_ID = [
    name
    for name, holding in HOLDINGS.items()
    if holding in (_MEASURED, _UNTIL_THE_END) and name not in _ERASED_STEP_BY_STEP
]
"""The tables from which an erasure simply deletes the student's rows. A new table like them needs no more code."""

DOWNLOADED_AS: dict[str, str] = {
    "raw_blocks": "signal/",
    "readings": "readings.csv",
    "later_readings": "readings.csv",
    "students": "parameters",
    "enrolments": "courses",
    "consents": "consents",
    "sittings": "sittings",
    "recordings": "recordings",
    "baselines": "baselines",
    "ratings": "self_ratings",
    "covariates": "covariates",
    "nudges": "nudges",
    "lost_presses": "lost_presses",
    "markers": "marks",
    "devices": "own_sensors",
    "claims": "claims",
    "join_requests": "join_requests",
    "credentials": "links_and_sign_ins",
    "campus_ties": "campus_accounts",
    "audit_events": "access",
}
"""Where a table is in the student's download: a file, a folder, or a key of about.json."""

NOT_DOWNLOADED: dict[str, str] = {
    "summaries": "sums of the readings, which are there",
    "analyses": "its readings are there",
    "methods": "the student's tuned values are there",
    "courses": "the class's weights",
    "unnamed_steps": "the class's sums",
    "check_ins": "the class's counts",
    "jobs": "work on data that are there",
    "pending_erasures": "only a number",
}

EXPIRING: frozenset[str] = frozenset(
    {
        "sittings",
        "recordings",
        "raw_blocks",
        "readings",
        "later_readings",
        "analyses",
        "summaries",
        "unnamed_steps",
        "baselines",
        "ratings",
        "nudges",
        "lost_presses",
        "markers",
        "devices",
        "covariates",
        "claims",
        "join_requests",
        "jobs",
    }
)
"""Tables that hold nothing of a student's session once the term for readings has passed. A job's files go too."""

OUTLASTING: dict[str, str] = {
    "sessions": "its title and times, and who imported it",
    "check_ins": "that the question was asked",
    "students": "the register",
    "courses": "the course itself",
    "methods": "parameters of the detectors",
    "streams": "when a device was on, and its channels",
    **dict.fromkeys(
        ("enrolments", "consents", "credentials", "campus_ties"), "the student's way to their rights"
    ),
    **dict.fromkeys(
        ("installation", "rooms", "seats", "accounts", "teaching", "detail_layouts"), "about no student"
    ),
    **dict.fromkeys(("sign_in_failures", "pending_erasures"), "gone within minutes anyway"),
    "audit_events": "who saw and changed what",
    **dict.fromkeys(
        ("lti_platforms", "lti_courses"), "about no student; who is who in an LMS is in campus_ties"
    ),
    **dict.fromkeys(("decks", "slides", "prepared_questions"), "the lecturer's own material"),
}
"""The tables whose rows stay after that term, each with the reason."""

EXPIRING_COLUMNS: frozenset[str] = frozenset(
    {
        "sessions.kept_findings",
        "sessions.kept_set_up",
        "sessions.digest",
        "check_ins.kept_counts",
        "courses.standing",
    }
)
"""The JSON columns of those tables that hold figures, and so are emptied."""

OUTLASTING_COLUMNS: dict[str, str] = {
    "students.parameters": "settings that are in use, until a withdrawal from research",
    "courses.weights": "the same, for a course",
    "methods.parameters": "settings",
    "streams.channels": "the device's own description",
}
"""The JSON columns that stay, each with the reason."""
