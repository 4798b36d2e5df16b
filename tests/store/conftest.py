import pytest

from tests.support.spare import spare_database


@pytest.fixture
def empty_database(system):
    with spare_database(system) as database:
        yield database
