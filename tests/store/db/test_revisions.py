from importlib.resources import files

from alembic.script import ScriptDirectory

from hibalis.store.db.revisions import known_revisions


def test_the_file_names_give_the_revisions_in_alembics_order():
    scripts = ScriptDirectory(str(files("hibalis.migrations")))
    assert known_revisions()[::-1] == [script.revision for script in scripts.walk_revisions()]
