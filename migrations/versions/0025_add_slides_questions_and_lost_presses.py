"""Add slides, the lecturer's own questions, and presses of "I'm lost"."""

import sqlalchemy as sa
from alembic import op

revision = "0025"
down_revision = "0024"

_TIME = sa.DateTime(timezone=True)


def _required(kind: sa.types.TypeEngine, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _id() -> sa.Column:
    return sa.Column("id", sa.Integer(), primary_key=True)


def _created(name: str) -> sa.Column:
    return sa.Column(name, _TIME, server_default=sa.func.now(), nullable=False)


def _part_of(table: str, *, index: bool = True) -> sa.Column:
    owner = sa.ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return sa.Column(f"{table}_id", sa.Integer(), owner, nullable=False, index=index)


def _on_a_slide() -> sa.Column:
    return sa.Column("slide_id", sa.Integer(), sa.ForeignKey("slides.id", ondelete="SET NULL"), index=True)


def _with_default(name: str, kind: sa.types.TypeEngine, default: str) -> sa.Column:
    return sa.Column(name, kind, server_default=default, nullable=False)


def upgrade() -> None:
    op.create_table(
        "decks",
        _id(),
        _part_of("course"),
        *_required(sa.Text(), "title", "file_hash"),
        *_required(sa.Integer(), "slide_count"),
        *_required(sa.Boolean(), "on_phones"),
        _created("created_at"),
        sa.Column("retired_at", _TIME),
    )
    op.create_table(
        "slides",
        _id(),
        _part_of("deck", index=False),
        *_required(sa.Integer(), "number", "width", "height"),
        *_required(sa.Text(), "title", "text"),
        *_required(sa.LargeBinary(), "picture", "phone_picture", "thumbnail"),
        sa.UniqueConstraint("deck_id", "number"),
    )
    op.create_table(
        "prepared_questions",
        _id(),
        _part_of("course"),
        _on_a_slide(),
        *_required(sa.Text(), "text"),
        *_required(sa.ARRAY(sa.Text()), "choices"),
        sa.Column("right_choice", sa.Integer()),
        _created("created_at"),
    )
    op.create_table(
        "lost_presses",
        _id(),
        _part_of("session", index=False),
        _part_of("student"),
        _on_a_slide(),
        _created("at"),
        *_required(sa.Text(), "place", "text", "reply"),
        *_required(sa.Boolean(), "is_taken_back", "is_hidden"),
        *_required(sa.Integer(), "changes"),
        sa.UniqueConstraint("session_id", "place", "student_id"),
    )
    op.add_column("courses", _with_default("takes_lines", sa.Boolean(), "true"))
    op.add_column("sessions", _with_default("shows_figures", sa.Boolean(), "false"))
    op.add_column("sessions", _with_default("note", sa.Text(), ""))
    op.add_column("markers", _on_a_slide())
    for column in (
        _with_default("text", sa.Text(), ""),
        _with_default("choices", sa.ARRAY(sa.Text()), "{}"),
        sa.Column("right_choice", sa.Integer()),
        _on_a_slide(),
        sa.Column("closed_at", _TIME),
        sa.Column("revealed_at", _TIME),
        _with_default("is_put_away", sa.Boolean(), "false"),
    ):
        op.add_column("check_ins", column)
