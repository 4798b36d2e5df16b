"""The learning management systems (LMS) that launch Hibalis through LTI 1.3, and the courses that came from them."""

from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Id, Retirable, part_of
from .campus import Course


class LtiPlatform(Retirable, Base):
    """An LMS, as an admin registered it."""

    __tablename__ = "lti_platforms"
    __table_args__ = (UniqueConstraint("issuer", "client_id"),)

    id: Mapped[Id]
    name: Mapped[str]
    issuer: Mapped[str]
    client_id: Mapped[str]
    deployment_ids: Mapped[list[str]]
    auth_url: Mapped[str]
    token_url: Mapped[str]
    keys_url: Mapped[str]
    token_audience: Mapped[str] = mapped_column(server_default="")
    """The audience of our requests for a token, if it is not `token_url`."""
    gives_student_numbers: Mapped[bool] = mapped_column(server_default="false")
    """True if its `person_sourcedid` is the student number, and no user can change their own."""


class LtiCourse(Base):
    """Links a course to a context, which is LTI's word for a course in the LMS."""

    __tablename__ = "lti_courses"
    __table_args__ = (UniqueConstraint("platform_id", "deployment_id", "context_id"),)

    course_id: Mapped[int] = mapped_column(part_of("courses"), primary_key=True)
    platform_id: Mapped[int] = mapped_column(ForeignKey("lti_platforms.id"))
    deployment_id: Mapped[str]
    context_id: Mapped[str]
    members_url: Mapped[str] = mapped_column(server_default="")
    """Where Names and Roles lists the course's members. It is empty if the platform doesn't offer that."""
    due_at: Mapped[datetime | None]
    """When the list is next to be read."""
    problem: Mapped[str] = mapped_column(server_default="")
    """What went wrong when the list was last read."""
    listed_instructors: Mapped[list[str]] = mapped_column(server_default="{}")
    """The subjects of the instructors in the latest list."""

    course: Mapped[Course] = relationship(lazy="joined", innerjoin=True)
    platform: Mapped[LtiPlatform] = relationship(lazy="joined", innerjoin=True)
