"""The verdict that a course is shown about its scores.

It is stored on the course, and recomputed at most once a lecture.
"""

from ...store.db.connection import Db
from ...store.disclosure.small_groups import SMALLEST_GROUP
from ...store.models import Course
from ...store.research import probe_answers
from .agreement import Agreement, agreement_of, comparable


def standing_of(db: Db, course: Course) -> Agreement:
    """Return the course's verdict, updating it first if there have been new thought probes."""
    asked_at = probe_answers.last_asked_at(db, course)
    if asked_at and asked_at.timestamp() > course.standing.get("looked_until", 0):
        _update(db, course, asked_at.timestamp())
    return Agreement(**course.standing.get("shown", {}))


def _update(db: Db, course: Course, until: float) -> None:
    """Update the shown verdict, but only once five students have new answers.

    With fewer, the change between two verdicts could reveal one student's answer.
    """
    students = comparable(probe_answers.scored(db, course))
    shown_until = course.standing.get("shown_until", 0)
    with_news = sum(any(answer.asked_at.timestamp() > shown_until for answer in own) for own in students)
    course.standing = course.standing | {"looked_until": until}
    if with_news >= SMALLEST_GROUP:
        course.standing = course.standing | {"shown_until": until, "shown": agreement_of(students)._asdict()}
