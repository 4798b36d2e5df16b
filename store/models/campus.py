"""The installation, its rooms and devices, and its courses."""

from datetime import datetime
from typing import Any

from sqlalchemy import Column, ForeignKey, Index, Table, UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Id, Retirable, ShortCode, part_of
from .people import Account, Student


class Installation(Base):
    """The installation's settings. The table has one row."""

    __tablename__ = "installation"

    id: Mapped[Id]
    measures: Mapped[list[str]]
    """The measures that the analysis may compute."""
    raw_days: Mapped[int] = mapped_column(server_default="30")
    """How many days raw signal is kept."""
    reading_days: Mapped[int | None]
    """How many days readings and answers are kept. It is null until an admin chooses."""
    responsible: Mapped[str] = mapped_column(server_default="")
    contact: Mapped[str] = mapped_column(server_default="")
    pseudonym_key: Mapped[str] = mapped_column(
        server_default=text("(gen_random_uuid()::text || gen_random_uuid()::text)")
    )
    lecturers_add_courses: Mapped[bool] = mapped_column(server_default="false")
    lti_key: Mapped[str | None]
    """The private key that signs requests to an LMS, as PEM. It is made when it is first needed."""


class Room(Retirable, Base):
    __tablename__ = "rooms"

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)

    seats: Mapped[list["Seat"]] = relationship(
        back_populates="room", order_by="(Seat.row, Seat.column)", cascade="all, delete-orphan"
    )


class Seat(Base):
    """A place in a room. Row 0 is at the front."""

    __tablename__ = "seats"
    __table_args__ = (UniqueConstraint("room_id", "row", "column"),)

    id: Mapped[Id]
    room_id: Mapped[int] = mapped_column(part_of("rooms"))
    row: Mapped[int]
    column: Mapped[int]

    room: Mapped[Room] = relationship(back_populates="seats")

    @property
    def label(self) -> str:
        return seat_label(self.row, self.column)

    @property
    def name(self) -> str:
        return f"{self.room.name}, {self.label}"


def seat_label(row: int, column: int) -> str:
    """Return a seat's label: A1, A2, ... Z9, AA1."""
    repeats, letter = divmod(row, 26)
    return f"{chr(ord('A') + letter) * (repeats + 1)}{column + 1}"


OWN = "own"
"""The kind of a student's own sensor."""


class Device(Retirable, Base):
    """A chair, which stands at a seat; a headband, which is handed to a student; or a student's own sensor."""

    __tablename__ = "devices"
    __table_args__ = (
        UniqueConstraint("student_id", "session_id"),
        Index(None, "session_id", postgresql_where=text("in_use")),
        Index("ix_devices_of_session", "session_id"),
    )

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    serial: Mapped[str] = mapped_column(default="")
    source: Mapped[str] = mapped_column(default="sensor")
    """Where the signal comes from: "sensor", or in the demo "simulated" or "replay"."""
    seat_id: Mapped[int | None] = mapped_column(ForeignKey("seats.id", ondelete="SET NULL"), unique=True)
    former_seat_id: Mapped[int | None] = mapped_column(
        ForeignKey("seats.id", ondelete="SET NULL"), index=True
    )
    """Where a retired chair stood, and will stand again if it is restored."""
    last_seen_at: Mapped[datetime | None]
    problem: Mapped[str] = mapped_column(default="")
    claim_code: Mapped[ShortCode] = mapped_column(unique=True)
    """The code on the device's label, with which a student claims it. It is not a secret."""
    student_id: Mapped[int | None] = mapped_column(part_of("students"))
    """For a student's own sensor, the student who owns it."""
    session_id: Mapped[int | None] = mapped_column(part_of("sessions"))
    """The one session that an own sensor is for."""
    in_use: Mapped[bool] = mapped_column(server_default="false")
    """True while a student's own sensor takes the place of their chair or headband."""

    seat: Mapped[Seat | None] = relationship(foreign_keys=seat_id)


teaching = Table(
    "teaching",
    Base.metadata,
    Column("course_id", part_of("courses"), primary_key=True),
    Column("account_id", part_of("accounts"), primary_key=True),
)


class Course(Retirable, Base):
    __tablename__ = "courses"

    id: Mapped[Id]
    code: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]

    drowsy_alert_s: Mapped[int] = mapped_column(server_default="60")
    slide_minutes: Mapped[int] = mapped_column(server_default="5")
    slide_points: Mapped[int] = mapped_column(server_default="10")
    class_figures_only: Mapped[bool] = mapped_column(server_default="false")
    free_seating: Mapped[bool] = mapped_column(server_default="false")
    """If true, students claim their devices, and the places in `Enrolment` are ignored."""
    room_id: Mapped[int | None] = mapped_column(ForeignKey("rooms.id"))
    """The room in which the course meets, if an admin has set one."""

    questions_per_lecture: Mapped[int] = mapped_column(server_default="0")
    standing: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """The latest result of checking the course's scores against its students' answers, for the class as a whole.
    """
    weights: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """Adopted parameters of the concentration score."""

    names_in_alerts: Mapped[bool] = mapped_column(server_default="false")
    """Whether the dashboard names a student who stays drowsy. Otherwise it speaks only of the class."""
    research_tools: Mapped[bool] = mapped_column(server_default="false")
    """Whether its lecturers' pages offer the research protocol, the questionnaire and the upload of marks."""
    takes_lines: Mapped[bool] = mapped_column(server_default="true")
    """Whether a student who is lost may add a line of text."""

    @property
    def has_passed_check(self) -> bool:
        """Tells whether the concentration score has agreed with the thought probes, or with the right answers."""
        checks = self.standing, self.standing.get("learning", {}).get("concentration", {})
        return any((check.get("shown") or {}).get("verdict") == "agrees" for check in checks)

    lecturers: Mapped[list[Account]] = relationship(secondary=teaching, order_by=Account.name)

    @property
    def lecturer_ids(self) -> list[int]:
        return [lecturer.id for lecturer in self.lecturers]


class Enrolment(Base):
    """A student in a course, with their place in it. A headband is used in preference to the seat's chair."""

    __tablename__ = "enrolments"
    __table_args__ = (UniqueConstraint("course_id", "seat_id"), UniqueConstraint("course_id", "headband_id"))

    course_id: Mapped[int] = mapped_column(part_of("courses"), primary_key=True)
    student_id: Mapped[int] = mapped_column(part_of("students"), primary_key=True, index=True)
    seat_id: Mapped[int | None] = mapped_column(ForeignKey("seats.id", ondelete="SET NULL"))
    headband_id: Mapped[int | None] = mapped_column(ForeignKey("devices.id", ondelete="SET NULL"), index=True)
    former_headband_id: Mapped[int | None] = mapped_column(
        ForeignKey("devices.id", ondelete="SET NULL"), index=True
    )
    """A retired headband, which the student gets back if it is restored."""

    course: Mapped[Course] = relationship()
    student: Mapped[Student] = relationship()
    seat: Mapped[Seat | None] = relationship()
    headband: Mapped[Device | None] = relationship(foreign_keys=headband_id)
