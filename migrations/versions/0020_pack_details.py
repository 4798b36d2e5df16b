"""Pack the details of new readings. Those that are stored stay as they are, so no large table is rewritten."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "detail_layouts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_detail_layouts")),
        sa.UniqueConstraint("digest", name=op.f("uq_detail_layouts_digest")),
    )
    for table in ("readings", "later_readings"):
        op.add_column(table, sa.Column("layout_id", sa.Integer(), nullable=True))
        op.add_column(table, sa.Column("packed_details", sa.LargeBinary(), nullable=True))
