"""Saves the parameters that the `tune` study chose.

Live analysis uses a student's own from the next second on.
"""

from collections.abc import Collection, Mapping

from sqlalchemy import select

from ..analysis.engine.method import check_parameters
from ..core.errors import HibalisError
from ..store import audit
from ..store.consent import has_consent_somewhere
from ..store.db.connection import Db
from ..store.models import Account, Student


def students_by_number(db: Db, numbers: Collection[str]) -> dict[str, int]:
    consenting = select(Student).where(
        Student.number.in_(numbers), has_consent_somewhere(Student.id, "research")
    )
    found = {student.number: student.id for student in db.scalars(consenting)}
    if unknown := set(numbers) - set(found):
        raise HibalisError(
            f"to save parameters, {min(unknown)!r} must be the number of a student who consents to research use"
        )
    return found


def save_parameters(
    db: Db, chosen: Mapping[str, Mapping[str, float]], students: Mapping[str, int], by: Account | None
) -> str:
    """Save each student's tuned parameters, leaving their others unchanged, and return a summary.

    `chosen` and `students` are both keyed by the study's name for the person.
    """
    saved = {person: parameters for person, parameters in chosen.items() if parameters}
    if saved.keys() - students.keys():
        raise HibalisError("these people came from a manifest, so they are never analysed live")
    for person, parameters in saved.items():
        check_parameters(parameters)
        student = db.get_one(Student, students[person])
        student.parameters = student.parameters | dict(parameters)
        audit.record(db, by, "tuned", student_id=student.id, detail=", ".join(parameters))
    message = f"Saved the parameters of {len(saved)} of {len(students)} students."
    if len(saved) < len(students):
        message += " No fit of the others beat chance on held-out time, so they keep what they had."
    return message


def reset_parameters(db: Db, student_ids: Collection[int], by: Account | None) -> str:
    for student in db.scalars(select(Student).where(Student.id.in_(student_ids), Student.parameters != {})):
        student.parameters = {}
        audit.record(db, by, "tuned", student_id=student.id, detail="back to the defaults")
    return "These students are on the default parameters."
