"""Remember where retired devices were."""

import sqlalchemy as sa
from alembic import op

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    for table, column, target in (
        ("devices", "former_seat_id", "seats"),
        ("enrolments", "former_headband_id", "devices"),
    ):
        op.add_column(table, sa.Column(column, sa.Integer()))
        op.create_foreign_key(f"fk_{table}_{column}", table, target, [column], ["id"], ondelete="SET NULL")
        op.create_index(f"ix_{table}_{column}", table, [column])
