"""Keeps what is slow to make from one run of the tests to the next. `pytest --cache-clear` discards it."""

import fcntl
import hashlib
import shutil
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[2]
_CACHE = ROOT / ".pytest_cache" / "d"


def digest_of(*sources):
    """Returns a hash of the given files and folders, of Python's version, and of every installed library's."""
    # Not all of sys.path: it grows as tests import libraries, and parallel workers must agree.
    libraries = sorted(path.name for path in Path(sysconfig.get_path("purelib")).glob("*.dist-info"))
    digest = hashlib.sha256(repr((sys.version, libraries)).encode())
    for source in sources:
        assert source.exists(), source
        for file in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if file.is_file() and "__pycache__" not in file.parts:
                digest.update(str(file.relative_to(source)).encode())
                digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def cached_folder(name, digest, fill):
    """Returns a folder that `fill(folder)` has filled, now or in an earlier run with the same digest.

    Parallel workers wait for the one that fills it. Folders of that name with another digest are deleted.
    """
    home = _CACHE / name
    home.mkdir(parents=True, exist_ok=True)
    folder = home / digest
    with (home / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            for outdated in filter(Path.is_dir, home.iterdir()):
                shutil.rmtree(outdated)
            (draft := home / "draft").mkdir()
            fill(draft)
            draft.rename(folder)
    return folder
