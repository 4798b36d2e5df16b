"""Defines the kinds of marker, and what each means for a review and for a study.

To add one, add a row to `_KINDS`. The API, the dashboard, the remote and the review take their choices from here.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MarkerKind:
    key: str
    """What `markers.kind` and the API hold. It never changes."""
    label: str
    plural: str = ""
    """How the term's page speaks of all parts of this kind."""
    shortcut: str = ""
    """The key that adds it on the dashboard. It must not be one that the dashboard already uses."""
    lecturer_may_add: bool = False
    starts_a_part: bool = True
    """The review cuts the session here. A kind that doesn't is only an event on the timeline."""
    is_break: bool = False
    """The part that it starts is not judged, and no thought probe is asked during it."""
    names_an_activity: bool = True
    """A study takes its label for what the class did from then on."""


AGENDA_STEP = MarkerKind("agenda", "Agenda")
AGENDA_END = MarkerKind("end", "End", names_an_activity=False)
SLIDE_TURN = MarkerKind("slide", "Slide", starts_a_part=False)
_KINDS = (
    MarkerKind("topic", "Topic", plural="topics", shortcut="t", lecturer_may_add=True),
    MarkerKind("quiz", "Quiz", plural="quizzes", shortcut="q", lecturer_may_add=True),
    MarkerKind("video", "Video", plural="videos", shortcut="v", lecturer_may_add=True),
    MarkerKind("break", "Break", plural="breaks", shortcut="b", lecturer_may_add=True, is_break=True),
    AGENDA_STEP,
    AGENDA_END,
    SLIDE_TURN,
)
_BY_KEY = {kind.key: kind for kind in _KINDS}

ADDABLE = tuple(kind for kind in _KINDS if kind.lecturer_may_add)
MERE_EVENTS = tuple(kind.key for kind in _KINDS if not kind.starts_a_part)


def kind_of(key: str) -> MarkerKind:
    """Returns the kind with this key. An unknown one, such as an imported file's, is an ordinary kind."""
    return _BY_KEY.get(key) or MarkerKind(key, key.capitalize())
