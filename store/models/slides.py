"""The tables of a lecture's own material: decks, their slides, and questions prepared in advance."""

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Created, Id, Retirable, part_of


def on_a_slide() -> ForeignKey:
    return ForeignKey("slides.id", ondelete="SET NULL")


class Deck(Retirable, Base):
    """An uploaded PDF. One that a session has shown is retired and not deleted, since reviews and recaps show it."""

    __tablename__ = "decks"

    id: Mapped[Id]
    course_id: Mapped[int] = mapped_column(part_of("courses"), index=True)
    title: Mapped[str]
    slide_count: Mapped[int]
    on_phones: Mapped[bool] = mapped_column(default=True)
    """Whether students may see the slides that have been shown to them."""
    file_hash: Mapped[str] = mapped_column(default="")
    """Of the PDF, so that dropping the same file twice makes one deck."""
    created_at: Mapped[Created]


class Slide(Base):
    __tablename__ = "slides"
    __table_args__ = (UniqueConstraint("deck_id", "number"),)

    id: Mapped[Id]
    deck_id: Mapped[int] = mapped_column(part_of("decks"))
    number: Mapped[int]
    """It counts from 1."""
    title: Mapped[str]
    text: Mapped[str]
    """All of its text, for screen readers."""
    width: Mapped[int]
    height: Mapped[int]
    """The size of `picture`, in pixels."""
    picture: Mapped[bytes] = mapped_column(deferred=True)
    phone_picture: Mapped[bytes] = mapped_column(deferred=True)
    thumbnail: Mapped[bytes] = mapped_column(deferred=True)

    deck: Mapped[Deck] = relationship(lazy="joined", innerjoin=True)


class PreparedQuestion(Base):
    """A question that a lecturer has written ahead of time. Asking it copies it into a check-in."""

    __tablename__ = "prepared_questions"

    id: Mapped[Id]
    course_id: Mapped[int] = mapped_column(part_of("courses"), index=True)
    slide_id: Mapped[int | None] = mapped_column(on_a_slide(), index=True)
    text: Mapped[str]
    choices: Mapped[list[str]]
    right: Mapped[int | None] = mapped_column("right_choice")
    """The index of the right choice, if there is one."""
    created_at: Mapped[Created]

    slide: Mapped[Slide | None] = relationship()
