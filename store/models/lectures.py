"""Sessions, and who was on which device when."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from ...core.errors import Conflict
from .base import Base, Created, Id, ShortCode, part_of
from .campus import Course, Room
from .slides import Slide, on_a_slide

_OPEN = text("ended_at IS NULL")


class Session(Base):
    """One lecture. One that was imported from files has no room, and may have no course."""

    __tablename__ = "sessions"
    __table_args__ = (
        Index("ix_sessions_running_room", "room_id", unique=True, postgresql_where=_OPEN),
        Index("ix_sessions_running_course", "course_id", unique=True, postgresql_where=_OPEN),
        Index("ix_sessions_to_expire", "ended_at", postgresql_where=text("emptied_at IS NULL")),
    )

    id: Mapped[Id]
    course_id: Mapped[int | None] = mapped_column(ForeignKey("courses.id"), index=True)
    room_id: Mapped[int | None] = mapped_column(ForeignKey("rooms.id"))
    title: Mapped[str] = mapped_column(default="")
    simulated: Mapped[bool] = mapped_column(default=False)
    started_at: Mapped[Created]
    ended_at: Mapped[datetime | None]
    paused_at: Mapped[datetime | None]
    planned_end_at: Mapped[datetime | None]
    """When the session will end automatically."""
    baseline_at: Mapped[datetime | None]
    """When the latest guided baseline begins."""
    baseline_s: Mapped[int] = mapped_column(server_default="60")
    agenda_at: Mapped[datetime | None]
    """While an agenda runs, the time at which it began, shifted later by the length of each pause."""
    agenda_laid: Mapped[int] = mapped_column(server_default="0")
    """How many of the agenda's markers have been added so far."""
    question_at: Mapped[datetime | None]
    """The randomly chosen time of the next thought probe."""
    class_figures_only: Mapped[bool] = mapped_column(server_default="false")
    """Whether the session shows no named tiles. It is copied from the course when the session starts."""
    join_code: Mapped[ShortCode]
    """The code shown on the projector while the session runs with free seating."""
    sealed_steps: Mapped[int] = mapped_column(server_default="0")
    """Figures for students without a named tile are frozen before this 10-second bin.

    Recomputing them after an erasure or a marker edit could reveal one student's scores.
    """
    kept_findings: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """The class's verdicts and intervals as they were when those figures were frozen."""
    kept_set_up: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """When most students had their baseline, frozen before an erasure or a later baseline could move it."""
    digest: Mapped[dict[str, Any]] = mapped_column(server_default="{}", deferred=True)
    """A cached summary of the session's review, for the course's page. It can always be recomputed."""
    emptied_at: Mapped[datetime | None]
    """When the last of the session's readings expired."""
    imported_by_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))
    """The researcher who uploaded its files."""

    shows_figures: Mapped[bool] = mapped_column(server_default="false")
    """Whether the projector shows the class's figures beside the slides."""
    note: Mapped[str] = mapped_column(server_default="")
    """What the lecturer wants to be reminded of when the course's next session starts."""

    course: Mapped[Course | None] = relationship()
    room: Mapped[Room | None] = relationship()

    @property
    def status(self) -> str:
        if self.ended_at:
            return "ended"
        if self.paused_at:
            return "paused"
        return "running"

    def require_not_ended(self) -> None:
        if self.ended_at:
            raise Conflict("the session has ended", code="session_ended")

    def require_running(self) -> None:
        self.require_not_ended()
        if self.paused_at:
            raise Conflict("the session is paused", code="session_paused")


class Sitting(Base):
    """A student on a device for an unbroken span. A sample belongs to the sitting in which it was taken."""

    __tablename__ = "sittings"
    __table_args__ = (
        Index("ix_sittings_open_device", "device_id", unique=True, postgresql_where=_OPEN),
        Index("ix_sittings_open_student", "student_id", unique=True, postgresql_where=_OPEN),
        Index(None, "device_id", "ended_at"),
    )

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"), index=True)
    student_id: Mapped[int] = mapped_column(part_of("students"), index=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    began_at: Mapped[datetime]
    ended_at: Mapped[datetime | None]
    baseline_at: Mapped[datetime | None]
    """When the latest baseline for this student alone begins."""
    baseline_s: Mapped[int] = mapped_column(server_default="60")


class Marker(Base):
    """An event in a session, such as a topic or a break.

    A marker from an imported file belongs to one student.
    """

    __tablename__ = "markers"

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"), index=True)
    student_id: Mapped[int | None] = mapped_column(part_of("students"), index=True)
    at: Mapped[datetime]
    kind: Mapped[str]
    label: Mapped[str] = mapped_column(default="")
    duration_s: Mapped[float] = mapped_column(server_default="0")
    """The duration, which is 0 for an instant."""

    slide_id: Mapped[int | None] = mapped_column(on_a_slide(), index=True)
    """For a turn of the slides: the one shown from then on. It is empty once the slides are put away."""

    slide: Mapped[Slide | None] = relationship()


class CheckIn(Base):
    """A question to the whole class."""

    __tablename__ = "check_ins"

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"), index=True)
    at: Mapped[Created]
    kind: Mapped[str]
    kept_counts: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """How many students chose each level of each item, frozen before an answer was erased."""

    text: Mapped[str] = mapped_column(server_default="")
    choices: Mapped[list[str]] = mapped_column(server_default="{}")
    right: Mapped[int | None] = mapped_column("right_choice")
    """With `text` and `choices`, the lecturer's own question. It is the index of the right choice, if there is one."""
    slide_id: Mapped[int | None] = mapped_column(on_a_slide(), index=True)
    """The slide that was being shown when it was asked."""
    closed_at: Mapped[datetime | None]
    """Set if it was closed before its time ran out."""
    revealed_at: Mapped[datetime | None]
    """When its result was first put on the projector."""
    is_put_away: Mapped[bool] = mapped_column(server_default="false")
    """Whether the lecture has moved on, so that no screen shows it any more."""

    slide: Mapped[Slide | None] = relationship()


class LostPress(Base):
    """A student's "I'm lost" on one slide or, without slides, in five minutes of one section."""

    __tablename__ = "lost_presses"
    __table_args__ = (UniqueConstraint("session_id", "place", "student_id"),)

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"))
    student_id: Mapped[int] = mapped_column(part_of("students"), index=True)
    place: Mapped[str]
    """Names that slide or those minutes. A student counts once in each place."""
    slide_id: Mapped[int | None] = mapped_column(on_a_slide(), index=True)
    at: Mapped[Created]
    text: Mapped[str] = mapped_column(default="")
    is_taken_back: Mapped[bool] = mapped_column(default=False)
    changes: Mapped[int] = mapped_column(default=0)
    """How often the student has pressed again or changed the text, which is limited."""
    is_hidden: Mapped[bool] = mapped_column(default=False)
    """The lecturer has hidden its text. The press still counts."""
    reply: Mapped[str] = mapped_column(default="")

    slide: Mapped[Slide | None] = relationship()


class Rating(Base):
    """A self-rating: one student's answer to one item of a check-in, from 1 to 7 or by the number of a choice."""

    __tablename__ = "ratings"

    check_in_id: Mapped[int] = mapped_column(part_of("check_ins"), primary_key=True)
    student_id: Mapped[int] = mapped_column(part_of("students"), primary_key=True, index=True)
    item: Mapped[str] = mapped_column(primary_key=True)
    level: Mapped[int]
    at: Mapped[Created]


class Nudge(Base):
    __tablename__ = "nudges"

    id: Mapped[Id]
    session_id: Mapped[int] = mapped_column(part_of("sessions"), index=True)
    student_id: Mapped[int] = mapped_column(part_of("students"), index=True)
    at: Mapped[Created]
    text: Mapped[str]
    seen_at: Mapped[datetime | None]
