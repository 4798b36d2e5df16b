"""Links campus identities to accounts and students; the code calls such a link a tie.

A sign-in never replaces one, and every change is audited.
"""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import func, select, update

from ...core.errors import Conflict
from ...core.languages import Message
from .. import audit, credentials
from ..campus import students
from ..db.connection import Db
from ..models import Account, CampusIdentity, Student, now
from .lms_people import IS_LMS_TIE

_NO_PROVIDER = "campus sign-in is off"


class Person(NamedTuple):
    """A person as the provider vouches for them. Only `issuer` and `subject` say who they are."""

    issuer: str
    subject: str
    student_number: str
    name: str = ""


def _owned_by(owner: Account | Student) -> dict[str, int]:
    if isinstance(owner, Account):
        return {"account_id": owner.id}
    return {"student_id": owner.id}


def identity_of(db: Db, owner: Account | Student, issuer: str) -> CampusIdentity | None:
    """Returns the owner's linked identity at this provider.

    A link to any other provider doesn't count, since its person can't sign in.
    """
    if not issuer:
        return None
    return db.scalar(select(CampusIdentity).filter_by(issuer=issuer, ended_at=None, **_owned_by(owner)))


def tied_student_ids(db: Db, issuer: str) -> set[int | None]:
    return set(db.scalars(select(CampusIdentity.student_id).filter_by(issuer=issuer, ended_at=None)))


def tied_among(db: Db, student_ids: Collection[int | None], issuer: str) -> set[int | None]:
    if not issuer:
        return set()
    in_force = select(CampusIdentity.student_id).filter_by(issuer=issuer, ended_at=None)
    return set(db.scalars(in_force.where(CampusIdentity.student_id.in_(student_ids))))


def _ties_of_person(db: Db, person: Person) -> list[CampusIdentity]:
    """Returns the person's links, newest first. It locks them, so that two tabs can't link one person twice."""
    db.execute(select(func.pg_advisory_xact_lock(func.hashtext(f"campus {person.subject}"))))
    own = select(CampusIdentity).filter_by(issuer=person.issuer, subject=person.subject)
    return list(db.scalars(own.order_by(CampusIdentity.id.desc())))


def account_of(db: Db, person: Person) -> Account | None:
    return next(
        (tie.account for tie in _ties_of_person(db, person) if tie.account and not tie.ended_at), None
    )


def student_of(db: Db, person: Person) -> Student | None:
    return next(
        (tie.student for tie in _ties_of_person(db, person) if tie.student and not tie.ended_at), None
    )


def _add(db: Db, owner: Account | Student, person: Person) -> None:
    db.add(CampusIdentity(issuer=person.issuer, subject=person.subject, **_owned_by(owner)))
    db.flush()


def tie_account(db: Db, account: Account, person: Person, *, how: str) -> None:
    if account_of(db, person) not in (None, account):
        raise Conflict("this campus account is tied to another Hibalis account")
    untie(db, account, by=account)
    _add(db, account, person)
    audit.record(db, account, "tied", detail=f"a campus account, {how}")


def _tie_student(db: Db, student: Student, person: Person, *, how: str) -> None:
    _add(db, student, person)
    credentials.revoke(db, "student_cookie", student_id=student.id)
    audit.record(db, student, "tied", detail=f"a campus account, {how}")


def tie_student_by_link(db: Db, student: Student, person: Person) -> None:
    if student_of(db, person):
        raise Conflict("this campus account is tied to another student")
    if person.student_number and students.number_key(person.student_number) != students.number_key(
        student.number
    ):
        raise Conflict("this campus account has another student number than the owner of this personal link")
    _tie_student(db, student, person, how="through the personal link")


def find_or_tie_student(db: Db, person: Person) -> Student | None:
    """Finds the person's student record by its link or, failing that, by number, and then links it.

    Retired students are found too.
    """
    if student := student_of(db, person):
        return student
    student = students.by_number(db, person.student_number)
    if student is None:
        return None
    if identity_of(db, student, person.issuer):
        audit.record(
            db, None, "refused", student_id=student.id, detail="another campus account with this number"
        )
        return None
    _tie_student(db, student, person, how=f"by the student number {person.student_number}")
    return student


def why_unknown(db: Db, person: Person) -> str:
    """Explains why a campus account opens nothing.

    Someone who was shut out of their page can learn of it only here.
    """
    for tie in _ties_of_person(db, person):
        if tie.student and tie.ended_at and tie.ended_by:
            return Message(
                "{name} untied this campus account from your page on {date}. "
                "If you did not ask for that, tell whoever answers for data protection.",
                name=tie.ended_by.name,
                date=f"{tie.ended_at:%Y-%m-%d}",
            )
    if students.by_number(db, person.student_number):
        return Message("Another campus account is tied to your student number. Ask an admin to untie it.")
    return Message(
        "Hibalis doesn't know this campus account. Students: open your personal link, and tie it there. "
        "Staff: sign in with your password, and tie it on your account page."
    )


def untie(db: Db, owner: Account | Student, *, by: Account) -> None:
    """Ends the owner's link to a campus account.

    A link to an LMS stays, or their next launch would make a second record of them.
    """
    in_force = update(CampusIdentity).filter_by(ended_at=None, **_owned_by(owner)).where(~IS_LMS_TIE)
    if not db.scalars(in_force.values(ended_at=now(), ended_by_id=by.id).returning(CampusIdentity.id)).all():
        return
    if isinstance(owner, Account):
        audit.record(db, by, "untied", detail=f"the campus account of {owner.username}")
        return
    # A link that was issued during the tie must not come to life.
    credentials.revoke(db, "student_link", "student_cookie", student_id=owner.id)
    audit.record(db, by, "untied", student_id=owner.id, detail="the campus account")


def note_provider(db: Db, *, issuer: str, client_id: str, student_claim: str) -> None:
    """Audits a change of the provider's settings.

    They are set outside Hibalis, so a change is found when a server starts.
    """
    detail = _NO_PROVIDER
    if issuer:
        detail = f"provider: {issuer}; client: {client_id}; claim with the student number: {student_claim or 'none'}"
    db.execute(select(func.pg_advisory_xact_lock(func.hashtext("campus provider"))))
    if detail != (audit.latest_detail(db, "changed_sign_in") or _NO_PROVIDER):
        audit.record(db, None, "changed_sign_in", detail=detail)
