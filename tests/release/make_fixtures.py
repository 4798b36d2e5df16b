"""Has a release make its folder in `fixtures/`: python -m tests.release.make_fixtures COMMIT

That is for adding a release or a case. It is never the cure for a failing test: users' files are not made anew.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from tests.release.fixture_files import FIXTURES
from tests.support.released import Released

if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Released(folder / "code", commit).run_module("tests.release.as_released", "fixtures", folder)
        shutil.rmtree(FIXTURES / commit, ignore_errors=True)
        shutil.copytree(folder / "fixtures", FIXTURES / commit)
