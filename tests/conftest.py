import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from hibalis.core.collector import spare_the_collector

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests start hundreds of processes, and each would compile Hibalis anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
spare_the_collector()
pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=20_000)
settings.load_profile("seeded")

LONGEST_FIRST = (
    "analysis/test_accuracy.py",
    "operations/test_faults.py",
    "browser/test_demo.py",
    "browser/student/test_own_sensor.py",
    "release/test_data_folder.py",
    "browser/",
    "operations/",
    "release/",
    "cli/",
    "research/",
    "server/",
)
"""The order in which files are started, so that no worker is left alone with a long one at the end."""


@pytest.fixture(scope="session")
def _shared_system(tmp_path_factory):
    from tests.support.prepared import prepared
    from tests.support.system import System

    with System(prepared(tmp_path_factory.mktemp("shared") / "data")) as running:
        yield running
    assert "Traceback" not in running.output, running.output


@pytest.fixture(scope="module")
def system(_shared_system):
    """One `hibalis serve`, shared. Each test makes a class of its own in it.

    The sessions that a file leaves running are ended, because every later start would reread their class lists.
    """
    from hibalis.store.lectures.sessions import end_session, running_sessions

    yield _shared_system
    with _shared_system.database.begin() as db:
        for session in running_sessions(db):
            end_session(db, session)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "system" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    items.sort(key=_rank)
    spare_the_collector()


def _rank(item):
    matching = (rank for rank, start in enumerate(LONGEST_FIRST) if item.nodeid.startswith(f"tests/{start}"))
    return next(matching, len(LONGEST_FIRST))
