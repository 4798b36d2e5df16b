"""Finds or makes the account or student of a person in an LMS.

A person is the platform's issuer and their subject there. A name or an e-mail address never identifies anybody.
"""

import secrets
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import select, update
from sqlalchemy.orm import joinedload

from .. import audit
from ..campus import students
from ..db.connection import Db
from ..models import Account, CampusIdentity, LtiPlatform, Student, now

_PREFIX = "lti:"
"""Keeps an LMS's people apart from those of campus sign-in, whose subjects differ even if the issuer is the same."""
IS_LMS_TIE = CampusIdentity.issuer.startswith(_PREFIX)

Role = Literal["instructor", "learner", "other"]


class Member(NamedTuple):
    """A person in one course of an LMS."""

    subject: str
    role: Role
    name: str
    sourced_id: str


def _issuer(platform: LtiPlatform) -> str:
    return _PREFIX + platform.issuer


def _made_up_id() -> str:
    return f"lms-{secrets.token_hex(6)}"


def student_has_lms(db: Db, student: Student) -> bool:
    own = select(CampusIdentity.id).filter_by(student_id=student.id, ended_at=None)
    return db.scalar(own.where(IS_LMS_TIE).limit(1)) is not None


def accounts_of(db: Db, platform: LtiPlatform, subjects: Collection[str]) -> dict[str, Account]:
    """Returns the accounts that are tied to these subjects, by subject."""
    return {tie.subject: tie.account for tie in _ties_of(db, platform, subjects) if tie.account}


def students_of(db: Db, platform: LtiPlatform, subjects: Collection[str]) -> dict[str, Student]:
    """Returns the students who are tied to these subjects, by subject."""
    return {tie.subject: tie.student for tie in _ties_of(db, platform, subjects) if tie.student}


def _ties_of(db: Db, platform: LtiPlatform, subjects: Collection[str]) -> Sequence[CampusIdentity]:
    ties = select(CampusIdentity).filter_by(issuer=_issuer(platform), ended_at=None)
    ties = ties.options(joinedload(CampusIdentity.account), joinedload(CampusIdentity.student))
    return db.scalars(ties.where(CampusIdentity.subject.in_(subjects))).all()


def tied_among(db: Db, platform: LtiPlatform, student_ids: Collection[int]) -> set[int]:
    ties = select(CampusIdentity.student_id).filter_by(issuer=_issuer(platform), ended_at=None)
    return set(filter(None, db.scalars(ties.where(CampusIdentity.student_id.in_(student_ids)))))


def had_account(db: Db, platform: LtiPlatform, member: Member) -> bool:
    """Tells whether the person was ever tied to an account. Using a password link, for one, ends such a tie."""
    ties = select(CampusIdentity.account_id).filter_by(issuer=_issuer(platform), subject=member.subject)
    return any(db.scalars(ties))


def can_be_tied(db: Db, platform: LtiPlatform, account: Account) -> bool:
    """Tells whether the account is a lecturer's, and not yet somebody's on this platform."""
    tie = select(CampusIdentity.id).filter_by(issuer=_issuer(platform), account_id=account.id, ended_at=None)
    return account.role == "lecturer" and db.scalar(tie) is None


def tie_account(db: Db, platform: LtiPlatform, member: Member, account: Account) -> None:
    db.add(CampusIdentity(issuer=_issuer(platform), subject=member.subject, account_id=account.id))
    audit.record(db, account, "tied", detail=f"their account in {platform.name}")


def untie_account(db: Db, account: Account) -> None:
    """Ends the account's ties to every platform."""
    in_force = update(CampusIdentity).filter_by(account_id=account.id, ended_at=None).where(IS_LMS_TIE)
    ended = in_force.values(ended_at=now(), ended_by_id=account.id).returning(CampusIdentity.id)
    if db.scalars(ended).all():
        audit.record(db, account, "untied", detail=f"the LMS account of {account.username}")


def add_lecturer(db: Db, platform: LtiPlatform, member: Member) -> Account:
    username = _made_up_id()
    account = Account(username=username, name=member.name or username, role="lecturer")
    db.add(account)
    db.flush()
    audit.record(db, None, "changed_account", detail=f"added {username} as lecturer")
    tie_account(db, platform, member, account)
    return account


def find_or_add_students(db: Db, platform: LtiPlatform, members: Sequence[Member]) -> dict[str, Student]:
    """Returns each member's student, by subject. The caller holds `students.lock_numbers`.

    A member is left out if their student number is another member's, or if it is in doubt whose it is.
    """
    found = students_of(db, platform, [member.subject for member in members])
    numbers = {
        member.subject: _number_of(platform, member) for member in members if member.subject not in found
    }
    registered = students.by_number_key(db, list(numbers.values())) if numbers else {}
    taken = tied_among(db, platform, [student.id for alike in registered.values() for student in alike])
    for member in members:
        if student := found.get(member.subject):
            if member.name and student.name == student.number:  # The platform withheld it at first.
                student.name = member.name
            continue
        number = numbers[member.subject]
        alike = registered.setdefault(students.number_key(number), [])
        how = f"by the student number {number}" if alike else "as a new student"
        if not alike:
            alike.append(Student(number=number, name=member.name or number))
            db.add_all(alike)
            db.flush()
        student = students.meant_by(number, alike)
        if student and student.id not in taken:
            db.add(CampusIdentity(issuer=_issuer(platform), subject=member.subject, student_id=student.id))
            audit.record(
                db, None, "tied", student_id=student.id, detail=f"an account in {platform.name}, {how}"
            )
            taken.add(student.id)
            found[member.subject] = student
    return found


def _number_of(platform: LtiPlatform, member: Member) -> str:
    """Returns the member's student number if the platform vouches for it, and otherwise makes one up."""
    if platform.gives_student_numbers and students.is_sound_number(member.sourced_id):
        return member.sourced_id
    return _made_up_id()
