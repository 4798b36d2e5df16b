"""Tables for research and background work: later analyses, jobs and covariates."""

from datetime import datetime
from typing import Any

from sqlalchemy import Double, ForeignKey, Integer
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Created, Id, part_of
from .people import Account
from .signal import MethodRow, ReadingColumns


class Analysis(Base):
    """A session's raw signal, analysed again."""

    __tablename__ = "analyses"

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"), index=True)
    method_id: Mapped[int] = mapped_column(ForeignKey("methods.id"), index=True)
    created_at: Mapped[Created]

    method: Mapped[MethodRow] = relationship()


class LaterReading(ReadingColumns, Base):
    """A reading from a later analysis.

    These are kept apart from the original readings, which the lecturer saw and which never change.
    """

    __tablename__ = "later_readings"

    analysis_id: Mapped[int] = mapped_column(part_of("analyses"), primary_key=True, index=True)


class Job(Base):
    """Work done in the background: a researcher's export, analysis or study, or a student's download or erasure."""

    __tablename__ = "jobs"

    id: Mapped[Id]
    account_id: Mapped[int | None] = mapped_column(part_of("accounts"), index=True)
    student_id: Mapped[int | None] = mapped_column(part_of("students"), index=True)
    """The student whose download or erasure this is. Such a job has no account."""
    kind: Mapped[str]
    title: Mapped[str]
    request: Mapped[dict[str, Any]]
    status: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str] = mapped_column(default="")
    student_ids: Mapped[list[int]] = mapped_column(ARRAY(Integer), default=list)
    """The students whose data is in the result. If one of them withdraws, the result is deleted."""
    session_ids: Mapped[list[int]] = mapped_column(ARRAY(Integer), server_default="{}")
    """For each of `student_ids`, the session that the data are from. Empty in older jobs."""
    signal_stored_at: Mapped[datetime | None]
    """When the oldest raw signal in its result was stored. The result expires with that signal."""
    created_at: Mapped[Created]
    alive_at: Mapped[datetime | None]

    account: Mapped[Account | None] = relationship()

    @property
    def study_name(self) -> str | None:
        return self.request.get("name")


class Covariate(Base):
    """A number that a lecturer uploaded for research, such as a quiz mark."""

    __tablename__ = "covariates"

    student_id: Mapped[int] = mapped_column(part_of("students"), primary_key=True)
    course_id: Mapped[int] = mapped_column(part_of("courses"), primary_key=True, index=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[float] = mapped_column(Double)
    uploaded_at: Mapped[Created] = mapped_column(index=True)
