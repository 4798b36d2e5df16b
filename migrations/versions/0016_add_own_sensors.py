"""Add own sensors."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("devices", sa.Column("student_id", sa.Integer(), nullable=True))
    op.add_column("devices", sa.Column("session_id", sa.Integer(), nullable=True))
    op.add_column("devices", sa.Column("in_use", sa.Boolean(), server_default="false", nullable=False))
    op.create_index(
        op.f("ix_devices_session_id"),
        "devices",
        ["session_id"],
        unique=False,
        postgresql_where=sa.text("in_use"),
    )
    op.create_unique_constraint(
        op.f("uq_devices_student_id_session_id"), "devices", ["student_id", "session_id"]
    )
    op.create_foreign_key(
        op.f("fk_devices_student_id"), "devices", "students", ["student_id"], ["id"], ondelete="CASCADE"
    )
    op.create_foreign_key(
        op.f("fk_devices_session_id"), "devices", "sessions", ["session_id"], ["id"], ondelete="CASCADE"
    )
    op.add_column("streams", sa.Column("kept_until", sa.DateTime(timezone=True), nullable=True))
