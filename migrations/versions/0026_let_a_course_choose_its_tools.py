"""Let a course choose names in alerts, and the tools for research."""

import sqlalchemy as sa
from alembic import op

revision = "0026"
down_revision = "0025"


def upgrade() -> None:
    for name in ("names_in_alerts", "research_tools"):
        op.add_column("courses", sa.Column(name, sa.Boolean(), server_default="false", nullable=False))
    # A course that has used those tools keeps them.
    op.execute("""
        UPDATE courses SET research_tools = true
        WHERE id IN (SELECT course_id FROM covariates) OR id IN (
            SELECT course_id FROM sessions
            WHERE id IN (SELECT session_id FROM markers WHERE kind = 'agenda')
                OR id IN (SELECT session_id FROM check_ins WHERE kind = 'questionnaire')
        )
    """)
