"""Add free seating: codes, claims, and requests to join"""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

# Evaluated row by row, so the devices that are there get a code each.
NEW_CODE = sa.text("""left(regexp_replace(
    upper(encode(sha512(uuid_send(gen_random_uuid())), 'base64')), '[^ACDEFHJKMNPRTWXY3479]', '', 'g'), 8)""")


def _part_of(name: str, table: str, *, nullable: bool) -> sa.Column:
    return sa.Column(name, sa.Integer(), sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=nullable)


def upgrade() -> None:
    op.add_column("courses", sa.Column("free_seating", sa.Boolean(), server_default="false", nullable=False))
    op.add_column("courses", sa.Column("room_id", sa.Integer(), sa.ForeignKey("rooms.id")))
    for table, column in (("devices", "claim_code"), ("sessions", "join_code")):
        op.add_column(table, sa.Column(column, sa.Text(), server_default=NEW_CODE, nullable=False))
    op.create_unique_constraint("uq_devices_claim_code", "devices", ["claim_code"])
    op.create_table(
        "claims",
        sa.Column("id", sa.Integer(), primary_key=True),
        _part_of("student_id", "students", nullable=False),
        _part_of("device_id", "devices", nullable=False),
        _part_of("session_id", "sessions", nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False),
    )
    for owner in ("student_id", "device_id"):
        op.create_index(
            f"ix_claims_{owner}", "claims", [owner], unique=True, postgresql_where=sa.text("status = 'held'")
        )
    op.create_table(
        "join_requests",
        sa.Column("id", sa.Integer(), primary_key=True),
        _part_of("session_id", "sessions", nullable=False),
        _part_of("student_id", "students", nullable=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("ticket", sa.Text(), server_default=NEW_CODE, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False, unique=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("decided_by_id", sa.Integer(), sa.ForeignKey("accounts.id")),
    )
