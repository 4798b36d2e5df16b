"""Data folders whose database is already created and migrated, for tests that are not about the first start."""

import subprocess
from functools import cache

from tests.support.caching import ROOT, cached_folder, digest_of
from tests.support.system import System


def prepared(data_dir):
    """Makes `data_dir` a copy of an empty installation's folder, and returns it."""
    data_dir.mkdir(mode=0o700, parents=True)
    # Unlike shutil, `cp -a` keeps the owner, and Postgres insists on owning its files.
    subprocess.run(["cp", "-a", *_empty_installation().glob("postgres*"), data_dir], check=True)
    return data_dir


@cache
def _empty_installation():
    digest = digest_of(ROOT / "migrations/versions", ROOT / "cli/stack/postgres.py")
    return cached_folder("empty-installation", digest, _start_once) / "data"


def _start_once(folder):
    with System(folder / "data") as system:
        assert system.stop() == 0, system.output
    (folder / "data/postgres.log").unlink()
