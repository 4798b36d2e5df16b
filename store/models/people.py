"""Accounts, students, what students have agreed to, and the secrets that admit people and devices."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Created, Id, Retirable, part_of

if TYPE_CHECKING:
    from .campus import Enrolment


class Account(Retirable, Base):
    __tablename__ = "accounts"

    id: Mapped[Id]
    username: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    role: Mapped[str]
    password_hash: Mapped[str | None]


class Student(Retirable, Base):
    __tablename__ = "students"

    id: Mapped[Id]
    number: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    email: Mapped[str] = mapped_column(default="")
    parameters: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """Detector parameters that a study chose for this student."""

    consents: Mapped[list["Consent"]] = relationship(
        primaryjoin="and_(Consent.student_id == Student.id, Consent.withdrawn_at.is_(None))", viewonly=True
    )
    enrolments: Mapped[list["Enrolment"]] = relationship(viewonly=True)


class Consent(Base):
    """A student's consent to one purpose, in force until withdrawn.

    Withdrawn rows stay, as the record of what was agreed and when.
    """

    __tablename__ = "consents"
    __table_args__ = (
        Index(
            "ix_consents_in_force",
            "student_id",
            "purpose",
            text("coalesce(course_id, 0)"),
            unique=True,
            postgresql_where=text("withdrawn_at IS NULL"),
        ),
    )

    id: Mapped[Id]
    student_id: Mapped[int] = mapped_column(part_of("students"))
    purpose: Mapped[str]
    course_id: Mapped[int | None] = mapped_column(ForeignKey("courses.id"))
    """The course that the consent is for. Null means all courses, including future ones."""
    wording: Mapped[str] = mapped_column(server_default="")
    """The text that the student was shown. It is empty if Hibalis did not do the asking."""
    language: Mapped[str] = mapped_column(server_default="en")
    """The language of `wording`, if there is one."""
    marks_words: Mapped[str] = mapped_column(server_default="with any marks that your lecturer adds")
    """How that language mentioned marks at the time. Marks count only if `wording` has these words."""
    given_at: Mapped[Created]
    withdrawn_at: Mapped[datetime | None] = mapped_column(index=True)
    recorded_by: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))
    """The admin who entered a paper form, or null if the student gave the consent themselves."""


class Credential(Base):
    """A cookie, link or token. Only its hash is kept. It belongs to an account, a student or a device."""

    __tablename__ = "credentials"

    id: Mapped[Id]
    kind: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    label: Mapped[str] = mapped_column(default="")
    account_id: Mapped[int | None] = mapped_column(part_of("accounts"), index=True)
    student_id: Mapped[int | None] = mapped_column(part_of("students"), index=True)
    device_id: Mapped[int | None] = mapped_column(part_of("devices"), index=True)
    created_at: Mapped[Created]
    expires_at: Mapped[datetime | None] = mapped_column(index=True)
    issued_by_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))
    """The account that issued a student's link. A cookie inherits it from the link that it was made from."""
    from_campus: Mapped[bool] = mapped_column(server_default="false")
    """True for a student's cookie that came from campus sign-in, and not from a link."""
    session_id: Mapped[int | None] = mapped_column(part_of("sessions"), index=True)
    """The one session that a remote controls."""
    parent_id: Mapped[int | None] = mapped_column(part_of("credentials"), index=True)
    """The sign-in that made a remote or an own sensor's token. Whatever revokes that revokes this too."""

    account: Mapped[Account | None] = relationship(lazy="joined", foreign_keys=account_id)
    student: Mapped[Student | None] = relationship(lazy="joined")


class CampusIdentity(Base):
    """A campus identity that is linked to one account or one student.

    An ended link stays, so that its owner can be told who ended it.
    """

    __tablename__ = "campus_ties"
    __table_args__ = (
        Index(None, "issuer", "subject"),
        Index(None, "account_id", "issuer", unique=True, postgresql_where=text("ended_at IS NULL")),
        Index(None, "student_id", "issuer", unique=True, postgresql_where=text("ended_at IS NULL")),
    )

    id: Mapped[Id]
    issuer: Mapped[str]
    subject: Mapped[str]
    account_id: Mapped[int | None] = mapped_column(part_of("accounts"))
    student_id: Mapped[int | None] = mapped_column(part_of("students"))
    tied_at: Mapped[Created]
    ended_at: Mapped[datetime | None]
    ended_by_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))

    account: Mapped[Account | None] = relationship(foreign_keys=account_id)
    student: Mapped[Student | None] = relationship()
    ended_by: Mapped[Account | None] = relationship(foreign_keys=ended_by_id)
