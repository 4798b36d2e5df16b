import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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


@pytest.fixture(scope="session")
def system(tmp_path_factory):
    """One `hibalis serve`, shared. Each test makes a class of its own in it."""
    from tests.support.system import System

    with System(tmp_path_factory.mktemp("shared") / "data") as running:
        yield running
    assert "Traceback" not in running.output, running.output


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "system" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
