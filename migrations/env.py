"""Run by Alembic, on the connection that `store.db.schema` hands it."""

from importlib import import_module

from alembic import context

# Alembic loads this file by its path, so a relative import is not possible.
metadata = import_module("hibalis.store.models").Base.metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    include_name=import_module("hibalis.store.db.schema").is_modelled,
)
with context.begin_transaction():
    context.run_migrations()
