"""Let a student have jobs"""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("student_id", sa.Integer(), nullable=True))
    op.alter_column("jobs", "account_id", existing_type=sa.INTEGER(), nullable=True)
    op.create_index(op.f("ix_jobs_student_id"), "jobs", ["student_id"], unique=False)
    op.create_foreign_key(
        op.f("fk_jobs_student_id"), "jobs", "students", ["student_id"], ["id"], ondelete="CASCADE"
    )
