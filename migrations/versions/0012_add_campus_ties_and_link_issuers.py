"""Add ties to campus accounts, and who issued a student's link"""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "campus_ties",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("issuer", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("account_id", sa.Integer(), sa.ForeignKey("accounts.id", ondelete="CASCADE")),
        sa.Column("student_id", sa.Integer(), sa.ForeignKey("students.id", ondelete="CASCADE")),
        sa.Column("tied_at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True)),
        sa.Column("ended_by_id", sa.Integer(), sa.ForeignKey("accounts.id")),
    )
    op.create_index("ix_campus_ties_issuer_subject", "campus_ties", ["issuer", "subject"])
    for owner in ("account_id", "student_id"):
        op.create_index(
            f"ix_campus_ties_{owner}_issuer",
            "campus_ties",
            [owner, "issuer"],
            unique=True,
            postgresql_where=sa.text("ended_at IS NULL"),
        )
    op.add_column(
        "credentials", sa.Column("from_campus", sa.Boolean(), server_default="false", nullable=False)
    )
    for table in ("credentials", "audit_events"):
        op.add_column(table, sa.Column("issued_by_id", sa.Integer(), sa.ForeignKey("accounts.id")))
    op.create_index("ix_audit_events_student_id_action", "audit_events", ["student_id", "action"])
    # A new link ended the earlier one and its cookies, so the latest issue in the log is that of all that are left.
    op.execute("""
        UPDATE credentials SET issued_by_id = (
            SELECT account_id FROM audit_events
            WHERE audit_events.student_id = credentials.student_id AND action = 'issued'
            ORDER BY id DESC LIMIT 1
        )
        WHERE student_id IS NOT NULL
    """)
