"""Store each reading's reasons as codes with parameters, beside their words."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    # A constant default rewrites no rows, and lets an earlier recorder go on inserting.
    for table in ("readings", "later_readings"):
        for column in ("reason_codes", "reason_parameters"):
            op.add_column(table, sa.Column(column, postgresql.JSONB(), nullable=False, server_default="[]"))
