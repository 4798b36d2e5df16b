"""Ask consent course by course, name who is responsible, and give readings a term"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("consents", sa.Column("course_id", sa.Integer(), nullable=True))
    op.add_column("consents", sa.Column("wording", sa.Text(), server_default="", nullable=False))
    op.create_foreign_key(op.f("fk_consents_course_id"), "consents", "courses", ["course_id"], ["id"])
    op.drop_index("ix_consents_student_id_purpose", table_name="consents")
    op.create_index(
        "ix_consents_in_force",
        "consents",
        ["student_id", "purpose", sa.text("coalesce(course_id, 0)")],
        unique=True,
        postgresql_where=sa.text("withdrawn_at IS NULL"),
    )
    op.add_column("installation", sa.Column("reading_days", sa.Integer(), nullable=True))
    for name in ("responsible", "contact"):
        op.add_column("installation", sa.Column(name, sa.Text(), server_default="", nullable=False))
    op.add_column(
        "jobs", sa.Column("session_ids", postgresql.ARRAY(sa.Integer()), server_default="{}", nullable=False)
    )
