"""Free seating: who has claimed which device, and who asks to join. No row outlasts its session."""

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Created, Id, ShortCode, part_of
from .campus import Device
from .lectures import Session
from .people import Account, Student

_HELD = text("status = 'held'")


class Claim(Base):
    """A student's hold on a device, or their request for one that is taken."""

    __tablename__ = "claims"
    __table_args__ = (
        Index(None, "student_id", unique=True, postgresql_where=_HELD),
        Index(None, "device_id", unique=True, postgresql_where=_HELD),
        Index("ix_claims_of_student", "student_id"),
    )

    id: Mapped[Id]
    student_id: Mapped[int] = mapped_column(part_of("students"))
    device_id: Mapped[int] = mapped_column(part_of("devices"))
    session_id: Mapped[int | None] = mapped_column(part_of("sessions"))
    """The session that the claim is for, which is null until it starts."""
    status: Mapped[str]
    """"held", or for a request: "asked", "kept" (the holder kept the device) or "refused" (by the lecturer).
    """
    made_at: Mapped[Created]

    student: Mapped[Student] = relationship()
    device: Mapped[Device] = relationship()
    session: Mapped[Session | None] = relationship()


class JoinRequest(Base):
    __tablename__ = "join_requests"

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"))
    student_id: Mapped[int | None] = mapped_column(part_of("students"))
    """The student who asks, or null for a newcomer."""
    name: Mapped[str]
    ticket: Mapped[ShortCode]
    """A code shown on both the phone and the dashboard, to identify the request, since anyone can type any
    name.
    """
    digest: Mapped[str] = mapped_column(unique=True)
    """The hash of the secret that the asking browser holds."""
    status: Mapped[str] = mapped_column(default="waiting")
    """waiting, admitted or refused."""
    decided_by_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))

    session: Mapped[Session] = relationship()
    student: Mapped[Student | None] = relationship()
    decided_by: Mapped[Account | None] = relationship()

    @property
    def shown_ticket(self) -> str:
        return self.ticket[:4]
