"""A job's folder among the results. Others may keep files there too, so only what carries our mark is deleted."""

import re
import shutil
import time
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

UPLOADS = "uploads"
_MARK = ".made-by-hibalis"
_ASIDE = "job-"
"""Before the number, where someone else's folder has that name."""
_UNMARKED_RESULTS = {"export.zip", "report.html", "result.json", "files"}
"""All that the first release, which left no mark, put in a job's folder."""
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
    """Under its own name as far as that is safe, since some devices say only there what a file holds."""
    return uploads / str(place) / re.sub(r"[^A-Za-z0-9_.-]|^\.", "_", name[-100:])


def numbered_folders(results_dir: Path) -> list[JobFolder]:
    numbers = {path: path.name.removeprefix(_ASIDE) for path in results_dir.glob("*")}
    return [
        JobFolder(int(number), path)
        for path, number in numbers.items()
        if number.isdecimal() and path.is_dir() and not path.is_symlink()
    ]


def mark_unmarked(folders: list[JobFolder], with_results: Collection[int]) -> None:
    """A folder of the first release is known by its job, and by holding nothing but that job's results."""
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
    """The mark goes last, so that an interrupted deletion is taken up again."""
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
    """Its job is not in the database until the last file is written."""
    uploads = folder / UPLOADS
    return uploads.exists() and time.time() - uploads.stat().st_mtime < _COMMITTED_WITHIN_S
