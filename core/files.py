"""Locks a folder for one process, and writes files that only one user can read."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

from filelock import FileLock, Timeout

from .errors import HibalisError


class FolderInUse(HibalisError):
    pass


class _Held:
    def __init__(self, lock: FileLock) -> None:
        self._lock = lock

    def close(self) -> None:
        self._lock.release()


def lock_folder(folder: Path, *, busy: str) -> _Held:
    """Create the folder if necessary, and lock it until the result is closed.

    The system releases the lock if the process dies.
    """
    lock = FileLock(folder / "lock", thread_local=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise FolderInUse(busy) from None
    except OSError as error:
        raise HibalisError(f"cannot use the folder {folder}: {error.strerror}") from None
    return _Held(lock)


def sync_to_disk(descriptor: int) -> None:
    """Waits until a file's writes are on the disk. On macOS, fsync only hands them to the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        # Some file systems, such as network shares, don't have it.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def write_private(path: Path, content: bytes) -> None:
    """Write a file that only this user can read. The write is atomic, even across a power cut."""
    draft = path.with_name(path.name + ".new")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        sync_to_disk(file.fileno())
    draft.replace(path)
    if os.name == "posix":
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            sync_to_disk(descriptor)
        finally:
            os.close(descriptor)


RESERVE_BYTES = 64 * 2**20
"""With less free space than this, no frames are accepted, so that the bus and the database can still write
what they have.
"""


def free_bytes(folder: Path) -> int:
    """Return the free space on the folder's disk. The folder need not exist yet."""
    folder = folder.absolute()
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
