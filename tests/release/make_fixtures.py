"""Has the released code make `fixtures/` anew: python -m tests.release.make_fixtures

That is for adding a case. It is never the cure for a failing test: users' files are not made anew.
"""

import shutil
import tempfile
from pathlib import Path

from tests.release.fixture_files import FIXTURES
from tests.support.released import Released

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Released(folder / "code").run_module("tests.release.as_released", "fixtures", folder)
        shutil.rmtree(FIXTURES, ignore_errors=True)
        shutil.copytree(folder / "fixtures", FIXTURES)
