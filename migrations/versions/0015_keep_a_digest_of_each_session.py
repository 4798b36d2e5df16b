"""Keep a digest of each session."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("sessions", sa.Column("digest", postgresql.JSONB(), server_default="{}", nullable=False))
