import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from hibalis.core.errors import HibalisError
from hibalis.store.db.schema import is_modelled, migrate
from hibalis.store.models import Base


def test_the_revisions_build_what_the_models_describe(empty_database):
    migrate(empty_database)
    migrate(empty_database)
    with empty_database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": is_modelled})
        assert compare_metadata(context, Base.metadata) == []


def test_a_database_from_a_later_version_is_left_alone(empty_database):
    migrate(empty_database)
    with empty_database.begin() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(HibalisError, match="later Hibalis"):
        migrate(empty_database)
