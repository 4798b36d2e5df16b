"""Only scripts/test-platforms runs this folder: plain pytest does not collect files that are named *_cases.py."""

import pytest

from tests.support.namespaces import raise_loopback


@pytest.fixture(scope="session", autouse=True)
def _only_loopback():
    raise_loopback()
