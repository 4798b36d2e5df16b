"""Store the language in which a consent was asked for, and how that language mentioned marks."""

import sqlalchemy as sa
from alembic import op

revision = "0027"
down_revision = "0026"


def upgrade() -> None:
    # Every earlier consent was asked for in English.
    for name, english in (("language", "en"), ("marks_words", "with any marks that your lecturer adds")):
        op.add_column("consents", sa.Column(name, sa.Text(), server_default=english, nullable=False))
