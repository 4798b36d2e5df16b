"""Giving and withdrawing consent, with all that follows from it."""

from collections.abc import Mapping

from .. import audit
from ..database import Db
from ..models import Account, Student
from ..sessions import update_sittings
from . import consent
from .past_figures import fix_naming


def set_consents(
    db: Db, student: Student, choices: Mapping[consent.Purpose, bool], *, by: Account | Student
) -> None:
    """A purpose that is not named stays as it is."""
    if "named_tile" in choices:
        fix_naming(db, student.id)
    in_force = {given.purpose for given in student.consents}
    recorded_by = by.id if isinstance(by, Account) else None
    for purpose, is_given in choices.items():
        was_given = purpose in in_force
        if is_given == was_given:
            continue
        if is_given:
            consent.give(db, student.id, purpose, recorded_by=recorded_by)
            change = "given"
        else:
            consent.withdraw(db, student.id, purpose)
            change = "withdrawn"
            if purpose == "research":
                student.parameters = {}  # A study fitted them.
        detail = f"{purpose.replace('_', ' ')}: {change}"
        audit.record(db, by, "changed_consent", student_id=student.id, detail=detail)
    update_sittings(db)
    db.expire(student, ["consents"])
