"""How much room a folder's disk has."""

import shutil
from pathlib import Path

RESERVE_BYTES = 64 * 2**20
"""Below this no frames are taken, so that the bus and the database can go on writing what they have."""


def free_bytes(folder: Path) -> int:
    """The folder need not exist yet."""
    folder = folder.absolute()
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
