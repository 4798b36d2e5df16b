"""Give markers a duration."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.add_column("markers", sa.Column("duration_s", sa.Double(), server_default="0", nullable=False))
