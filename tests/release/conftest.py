import pytest

from tests.release.fixture_files import FIXTURES
from tests.support.released import RELEASES


@pytest.fixture(scope="module", params=RELEASES)
def fixtures(request):
    """The folder of what one release made. A test that asks for it runs once for each release."""
    return FIXTURES / request.param
