"""Runs one background job in its own process: python -m hibalis.research.job ID."""

import shutil
import sys
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import msgspec

from ..core.collector import spare_the_collector
from ..core.errors import HibalisError
from ..core.settings import load_settings
from ..store.db.connection import Database, Db
from ..store.models import Job, Recording, Student
from ..store.research import jobs
from .export.request import ExportRequest
from .exporting import audit_use, checked_selection, write_export
from .job_limits import memory_limited_to, temporary_files_in
from .own_data import OWN_DATA_FILE, write_own_data
from .result_folders import UPLOADS, make_folder
from .selection import Choice, Selection
from .studies.catalogue import StudyRequest

EXPORT_FILE = "export.zip"
_PACKED_ALREADY = (".parquet", ".gz", ".edf")
_WRITING_SHARE = 0.9
_MEMORY_PER_FILE_BYTE = 4
"""Importing a table takes about three times its size, beside what the process needs anyway."""


class AnalysisRequest(Choice, frozen=True, kw_only=True):
    parameters: dict[str, float]


class ImportRequest(msgspec.Struct, frozen=True):
    title: str
    names: list[str]


class Work(NamedTuple):
    """Everything that a running job's function needs."""

    database: Database
    db: Db
    job: Job
    folder: Path
    report: Callable[[float], None]
    memory_bytes: int

    def uses(self, selection: Selection) -> None:
        """Record on the job which students and sessions it uses, so that a withdrawal of consent can find it."""
        student_ids = [student_id for student_id, _ in selection.attendances]
        session_ids = [session_id for _, session_id in selection.attendances]
        with self.database.begin() as db:
            jobs.change_running(db, self.job.id, student_ids=student_ids, session_ids=session_ids)


def _export(work: Work) -> str:
    request = msgspec.convert(work.job.request, ExportRequest)
    selection = checked_selection(work.db, request)
    work.uses(selection)
    if "raw" in request.parts:
        with work.database.begin() as db:
            jobs.note_signal(
                db,
                work.job.id,
                Recording.session_id.in_(selection.sessions) & Recording.student_id.in_(selection.subjects),
            )
    audit_use(
        work.database, selection, work.job.account, "exported", request.summary(len(selection.subjects))
    )
    files = work.folder / "files"
    subjects, warning = write_export(
        selection, request, files, lambda share: work.report(_WRITING_SHARE * share)
    )
    paths = sorted(path for path in files.rglob("*") if path.is_file())
    with zipfile.ZipFile(work.folder / EXPORT_FILE, "w") as archive:
        for number, path in enumerate(paths):
            # The default date, 1980, reveals nothing about the session.
            entry = zipfile.ZipInfo(path.relative_to(files).as_posix())
            entry.compress_type = (
                zipfile.ZIP_STORED if path.suffix in _PACKED_ALREADY else zipfile.ZIP_DEFLATED
            )
            entry.external_attr, entry._compresslevel = 0o644 << 16, 1  # pyright: ignore[reportAttributeAccessIssue]
            with path.open("rb") as source, archive.open(entry, "w", force_zip64=True) as target:
                shutil.copyfileobj(source, target, 2**20)
            path.unlink()
            work.report(_WRITING_SHARE + (1 - _WRITING_SHARE) * number / len(paths))
    shutil.rmtree(files)
    return f"{subjects}, {(work.folder / EXPORT_FILE).stat().st_size / 1e6:.1f} MB. {warning}".strip()


def _analyse(work: Work) -> str:
    from .reanalysis import reanalyse

    request = msgspec.convert(work.job.request, AnalysisRequest)
    selection = Selection(work.db, request)
    work.uses(selection)
    analysis_id = reanalyse(selection, request.parameters, work.job.account, work.report)
    return f"Stored as analysis {analysis_id}. Choose it when you export this session."


def _study(work: Work) -> str:
    from .studies.common.stored import stored_dataset
    from .studies.running import run_study, write_findings

    request = msgspec.convert(work.job.request, StudyRequest)
    selection = Selection(work.db, request)
    dataset = stored_dataset(selection, request, work.job.account)
    work.uses(selection)
    audit_use(
        work.database,
        selection,
        work.job.account,
        "studied",
        f"{request.name}, for the study {request.study}",
    )
    findings = run_study(request.name, dataset, request.options, work.report)
    write_findings(request.name, dataset, request.options, findings, work.folder)
    return findings.summary


def _import(work: Work) -> str:
    from .uploads import import_uploads

    request = msgspec.convert(work.job.request, ImportRequest)
    with work.database.begin() as db:
        # Forget the files' names, which may be people's names.
        jobs.change_running(db, work.job.id, request={})
    try:
        return import_uploads(
            work.db,
            work.folder / UPLOADS,
            request.title,
            request.names,
            work.job.account,
            work.report,
            max_unpacked_bytes=work.memory_bytes // _MEMORY_PER_FILE_BYTE,
        )
    finally:
        shutil.rmtree(work.folder / UPLOADS)


def _own_data(work: Work) -> str:
    archive = work.folder / OWN_DATA_FILE
    with work.database.begin() as db:
        jobs.note_signal(db, work.job.id, Recording.student_id == work.job.student_id)
    write_own_data(work.db, work.db.get_one(Student, work.job.student_id), archive, work.report)
    return f"{archive.stat().st_size / 1e6:.1f} MB"


_KINDS: dict[str, Callable[[Work], str]] = {
    "export": _export,
    "analysis": _analyse,
    "study": _study,
    "tuning": _study,
    "import": _import,
    "own_data": _own_data,
}


def run(job_id: int) -> None:
    """Run a job within its memory limit, and store its outcome."""
    settings = load_settings()
    database, reported_at = Database(settings.database_url), 0.0

    def report(share: float) -> None:
        """Store the job's progress, and exit if the job is no longer marked as running."""
        nonlocal reported_at
        if time.monotonic() - reported_at > 0.3:
            reported_at = time.monotonic()
            with database.begin() as db:
                if not jobs.change_running(db, job_id, progress=share):
                    sys.exit()

    def refuse_for_memory() -> None:
        message = (
            f"It needs more than the {settings.job_memory_mb} MB of memory that a job may have. "
            "Take less at a time, or ask an admin to raise HIBALIS_JOB_MEMORY_MB."
        )
        with database.begin() as db:
            jobs.change_running(db, job_id, status="failed", message=message)

    memory_bytes = settings.job_memory_mb * 2**20
    try:
        folder = make_folder(settings.results_dir, job_id)
        with (
            database.begin() as db,
            temporary_files_in(folder),
            memory_limited_to(memory_bytes, refuse_for_memory),
        ):
            job = db.get(Job, job_id)
            if job is None:  # It was deleted while this process started.
                return
            outcome = {
                "status": "done",
                "progress": 1.0,
                "message": _KINDS[job.kind](Work(database, db, job, folder, report, memory_bytes)),
            }
    except (HibalisError, OSError) as error:
        words = str(error)
        if isinstance(error, OSError):
            words = error.strerror or "the disk failed"
        outcome = {"status": "failed", "message": f"{words[:1].upper()}{words[1:]}."}
    with database.begin() as db:
        jobs.change_running(db, job_id, **outcome)


if __name__ == "__main__":
    spare_the_collector()
    run(int(sys.argv[1]))
