"""Index what erasure and expiry look up."""

from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.create_index("ix_devices_of_session", "devices", ["session_id"])
    op.create_index(op.f("ix_enrolments_headband_id"), "enrolments", ["headband_id"])
    op.create_index(op.f("ix_markers_student_id"), "markers", ["student_id"])
    op.create_index(op.f("ix_nudges_student_id"), "nudges", ["student_id"])
    op.create_index(op.f("ix_recordings_stream_id"), "recordings", ["stream_id"])
    op.create_index(op.f("ix_baselines_session_id"), "baselines", ["session_id"])
