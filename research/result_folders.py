"""Manages the jobs' folders in the results directory.

Other programs may keep files there too, so only folders that hold our marker file are ever deleted.
"""

import re
import shutil
import time
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

UPLOADS = "uploads"
_MARK = ".made-by-hibalis"
_ASIDE = "job-"
"""A prefix for the job's number, used when someone else's folder already has that number as its name."""
_UNMARKED_RESULTS = {"export.zip", "report.html", "result.json", "files"}
"""Everything that the first release, which wrote no marker file, put in a job's folder."""
_COMMITTED_WITHIN_S = 60


class JobFolder(NamedTuple):
    job_id: int
    path: Path


def folder_of(results_dir: Path, job_id: int) -> Path:
    aside = results_dir / f"{_ASIDE}{job_id}"
    return aside if _is_ours(aside) else results_dir / str(job_id)


def make_folder(results_dir: Path, job_id: int) -> Path:
    results_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = folder_of(results_dir, job_id)
    if not _is_ours(folder):
        if folder.exists():
            folder = results_dir / f"{_ASIDE}{job_id}"
        folder.mkdir(mode=0o700)
        (folder / _MARK).touch()
    return folder


def upload_path(uploads: Path, place: int, name: str) -> Path:
    """Return where to store an upload.

    It keeps a sanitised form of its name, since for some devices only the name says what a file holds.
    """
    return (
        uploads / str(place) / re.sub(r"[^A-Za-z0-9_.-]|^\.", "_", name.rpartition("/")[2][-100:] or "file")
    )


def numbered_folders(results_dir: Path) -> list[JobFolder]:
    numbers = {path: path.name.removeprefix(_ASIDE) for path in results_dir.glob("*")}
    return [
        JobFolder(int(number), path)
        for path, number in numbers.items()
        if number.isdecimal() and path.is_dir() and not path.is_symlink()
    ]


def mark_unmarked(folders: list[JobFolder], with_results: Collection[int]) -> None:
    """Add the marker file to the first release's folders.

    One is recognised by its job's number, and by holding nothing but a job's results.
    """
    for job_id, path in folders:
        if job_id in with_results and not _is_ours(path):
            names = {entry.name for entry in path.iterdir()}
            if names and names <= _UNMARKED_RESULTS:
                (path / _MARK).touch()


def delete_all_but(folders: list[JobFolder], kept: Collection[int]) -> None:
    for job_id, path in folders:
        if job_id not in kept and _is_ours(path) and not _is_being_uploaded(path):
            _delete(path)


def _delete(folder: Path) -> None:
    """Delete a job's folder. The marker file goes last, so that an interrupted deletion is resumed."""
    for entry in folder.iterdir():
        if entry.is_dir():
            shutil.rmtree(entry)
        elif entry.name != _MARK:
            entry.unlink()
    (folder / _MARK).unlink()
    folder.rmdir()


def _is_ours(folder: Path) -> bool:
    return (folder / _MARK).exists()


def _is_being_uploaded(folder: Path) -> bool:
    """Return whether files have just been uploaded to the folder.

    Its job is not in the database until the last file is written.
    """
    uploads = folder / UPLOADS
    return uploads.exists() and time.time() - uploads.stat().st_mtime < _COMMITTED_WITHIN_S
