"""Add the platforms that launch Hibalis and their courses, and let lecturers add courses."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0029"
down_revision = "0028"


def _texts(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Text(), nullable=False) for name in names]


def upgrade() -> None:
    op.add_column(
        "installation",
        sa.Column("lecturers_add_courses", sa.Boolean(), server_default="false", nullable=False),
    )
    op.add_column("installation", sa.Column("lti_key", sa.Text()))
    op.create_table(
        "lti_platforms",
        sa.Column("id", sa.Integer(), primary_key=True),
        *_texts("name", "issuer", "client_id", "auth_url", "token_url", "keys_url"),
        sa.Column("deployment_ids", ARRAY(sa.Text()), nullable=False),
        sa.Column("token_audience", sa.Text(), server_default="", nullable=False),
        sa.Column("gives_student_numbers", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("retired_at", sa.DateTime(timezone=True)),
        sa.UniqueConstraint("issuer", "client_id"),
    )
    op.create_table(
        "lti_courses",
        sa.Column(
            "course_id", sa.Integer(), sa.ForeignKey("courses.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("platform_id", sa.Integer(), sa.ForeignKey("lti_platforms.id"), nullable=False),
        *_texts("deployment_id", "context_id"),
        sa.Column("members_url", sa.Text(), server_default="", nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True)),
        sa.Column("problem", sa.Text(), server_default="", nullable=False),
        sa.Column("listed_instructors", ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.UniqueConstraint("platform_id", "deployment_id", "context_id"),
    )
