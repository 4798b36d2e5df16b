"""Partition raw signal by time, and index what would otherwise be scanned."""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    _add_indexes()
    for table in ("readings", "later_readings", "summaries"):
        op.execute(f"ALTER TABLE {table} SET (autovacuum_vacuum_scale_factor = 0.005)")
    _partition_raw_blocks()
    _refuse_earlier_expiry()


def _add_indexes() -> None:
    op.add_column("sessions", sa.Column("emptied_at", sa.DateTime(timezone=True)))
    op.create_index("ix_sessions_to_expire", "sessions", ["ended_at"], postgresql_where="emptied_at IS NULL")
    op.create_index("ix_claims_of_student", "claims", ["student_id"])
    for table, column in (
        ("analyses", "method_id"),
        ("baselines", "recorded_at"),
        ("consents", "withdrawn_at"),
        ("covariates", "uploaded_at"),
        ("credentials", "expires_at"),
        ("jobs", "status"),
        ("later_readings", "analysis_id"),
        ("later_readings", "method_id"),
        ("readings", "method_id"),
    ):
        op.create_index(f"ix_{table}_{column}", table, [column])


def _partition_raw_blocks() -> None:
    """The table becomes the oldest partition. Its rows are read once, without their samples, and none is moved."""
    op.rename_table("raw_blocks", "raw_blocks_first")
    op.execute("ALTER INDEX pk_raw_blocks RENAME TO raw_blocks_first_pkey")
    op.execute("ALTER INDEX ix_raw_blocks_stored_at RENAME TO raw_blocks_first_stored_at_idx")
    op.execute("""
        CREATE TABLE raw_blocks (
            LIKE raw_blocks_first INCLUDING DEFAULTS INCLUDING STORAGE,
            CONSTRAINT fk_raw_blocks_recording_id FOREIGN KEY (recording_id) REFERENCES recordings ON DELETE CASCADE
        ) PARTITION BY RANGE (stored_at)
    """)
    op.create_index("ix_raw_blocks_stored_at", "raw_blocks", ["stored_at"])
    newest = sa.text("SELECT greatest(max(stored_at), now()) + interval '1 second' FROM raw_blocks_first")
    until = op.get_bind().execute(newest).scalar_one().isoformat()
    op.execute(
        f"ALTER TABLE raw_blocks ATTACH PARTITION raw_blocks_first FOR VALUES FROM (MINVALUE) TO ('{until}')"
    )
    op.execute("""
        CREATE TABLE raw_blocks_default PARTITION OF raw_blocks (PRIMARY KEY (recording_id, channel_group, position))
        DEFAULT
    """)


def _refuse_earlier_expiry() -> None:
    """An earlier server may still run. It deletes by a row's place, which would now name a row in each partition."""
    op.execute("""
        CREATE FUNCTION refuse_deletion_by_place() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN RAISE 'raw signal is now expired by a later Hibalis; upgrade this server'; END $$
    """)
    op.execute("""
        CREATE TRIGGER refuse_deletion_by_place BEFORE DELETE ON raw_blocks
        WHEN (current_query() ~ 'DELETE FROM raw_blocks WHERE ctid') EXECUTE FUNCTION refuse_deletion_by_place()
    """)
