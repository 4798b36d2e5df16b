"""Keep who imported a session, and what a manifest says of each file."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0028"
down_revision = "0027"


def upgrade() -> None:
    op.add_column("recordings", sa.Column("manifest_entry", JSONB()))
    op.add_column("sessions", sa.Column("imported_by_id", sa.Integer(), sa.ForeignKey("accounts.id")))
    op.execute("""
        UPDATE sessions SET imported_by_id = event.account_id FROM audit_events event
        WHERE event.session_id = sessions.id AND event.action = 'imported' AND sessions.room_id IS NULL
    """)
