"""Tables that hold the system and its users to account: the audit log, failed sign-ins and pending erasures."""

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Created, Id
from .people import Account, Student


class AuditEvent(Base):
    __tablename__ = "audit_events"
    __table_args__ = (Index(None, "account_id", "at"), Index(None, "student_id", "action"))

    id: Mapped[Id]
    at: Mapped[Created]
    action: Mapped[str]
    actor: Mapped[str]
    """Who acted: "account", "student" (the one whom the event is about), "link" (whoever holds that student's
    link), "lms" (a launch, or a list of members), or "command" (run on the server).
    """
    account_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))
    student_id: Mapped[int | None] = mapped_column(ForeignKey("students.id"))
    session_id: Mapped[int | None]
    detail: Mapped[str] = mapped_column(default="")
    issued_by_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))
    """If the actor is a link, the account that issued it."""

    account: Mapped[Account | None] = relationship(lazy="joined", foreign_keys=account_id)
    issued_by: Mapped[Account | None] = relationship(lazy="joined", foreign_keys=issued_by_id)
    student: Mapped[Student | None] = relationship(lazy="joined")


class SignInFailure(Base):
    __tablename__ = "sign_in_failures"

    id: Mapped[Id]
    at: Mapped[Created]
    username_digest: Mapped[str] = mapped_column(index=True)
    """A hash, because people type passwords into the wrong field."""
    address: Mapped[str] = mapped_column(index=True)


class PendingErasure(Base):
    """A recording that is gone from Postgres, and must still be purged from the bus."""

    __tablename__ = "pending_erasures"

    recording_id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    at: Mapped[Created]
