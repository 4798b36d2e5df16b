"""A job keeps within its memory and its folder, and its result within the term of its data."""

import gzip
import subprocess
import sys
import zipfile
from contextlib import contextmanager

from hibalis.research.result_folders import UPLOADS, make_folder, upload_path
from hibalis.store.models import Job, now
from hibalis.store.privacy import retention
from tests.support.campus import make_class
from tests.support.clients import as_role, new_account, ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.system import environment
from tests.support.waiting import until

ROWS = b"0.25,0.5,0.75,1.5\n" * 2**16


@contextmanager
def importing(system, tmp_path, upload, **variables):
    """Runs an import's process as the server would, but with settings and a results folder of its own."""
    with system.database.begin() as db:
        job = Job(
            account_id=new_account(system, "researcher").id,
            kind="import",
            title="Limits",
            request={"title": "Limits", "names": [upload.name]},
            status="running",
            alive_at=now(),
        )
        db.add(job)
    folder = make_folder(tmp_path / "results", job.id)
    target = upload_path(folder / UPLOADS, 0, upload.name)
    target.parent.mkdir(parents=True)
    upload.rename(target)
    (tmp_path / "tmp").mkdir()
    settings = environment(
        HIBALIS_DATABASE_URL=system.database.engine.url.render_as_string(hide_password=False),
        HIBALIS_RESULTS_DIR=str(tmp_path / "results"),
        TMPDIR=str(tmp_path / "tmp"),
        **variables,
    )
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "hibalis.research.job", str(job.id)], env=settings
    ) as process:
        try:
            yield process, job.id, folder
        finally:
            process.kill()


def outcome(system, job_id):
    return system.sql("SELECT status, message FROM jobs WHERE id = :id", id=job_id)[0]


def test_a_zip_that_would_not_fit_in_memory_is_refused_before_it_is_unpacked(system, tmp_path):
    with zipfile.ZipFile(tmp_path / "table.zip", "w") as archive:
        archive.writestr("table.csv", ROWS)
        archive.filelist[0].file_size = 1_500_000_000
    with importing(system, tmp_path, tmp_path / "table.zip") as (process, job_id, _):
        process.wait()
    assert outcome(system, job_id) == (
        "failed",
        "Nothing was stored. table.zip: unpacked, it is 1.4 GiB; the limit is 0.5 GiB, so split it.",
    )


def test_a_job_that_passes_its_memory_is_ended_and_says_so(system, tmp_path):
    (tmp_path / "table.csv").write_bytes(b"Fp1,Fp2,O1,O2\n" + ROWS * 10)
    with importing(system, tmp_path, tmp_path / "table.csv", HIBALIS_JOB_MEMORY_MB="60") as (
        process,
        job_id,
        _,
    ):
        process.wait()
    status, message = outcome(system, job_id)
    assert status == "failed"
    assert "more than the 60 MB of memory" in message


def test_a_killed_import_leaves_its_unpacked_file_only_in_the_jobs_folder(system, tmp_path):
    (tmp_path / "table.gz").write_bytes(gzip.compress(ROWS) * 100)
    with importing(system, tmp_path, tmp_path / "table.gz") as (_, _, folder):
        until(lambda: list(tmp_path.rglob("unpacked")))
    assert not list((tmp_path / "tmp").iterdir())
    assert list(folder.rglob("unpacked"))


def test_an_export_with_raw_signal_expires_with_that_signal(system):
    lecture, researcher = make_class(system, began_s_ago=60), as_role(system, "researcher")
    send_backlog(system.url, lecture.members[0].token, simulated(5))
    until(lambda: lecture.stored_samples(lecture.members[0]) == 1000)
    asked = {"session_ids": [lecture.session_id], "format": "csv"}
    job_id = ok(researcher.post("/research/exports", json=asked))["id"]
    until(lambda: outcome(system, job_id).status == "done", within_s=60)
    assert researcher.get(f"/research/jobs/{job_id}/export").status_code == 200
    system.sql(
        "UPDATE jobs SET signal_stored_at = signal_stored_at - interval '31 days' WHERE id = :id", id=job_id
    )
    with system.database.begin() as db:
        retention.expire(db)
    assert researcher.get(f"/research/jobs/{job_id}/export").status_code == 409
    until(lambda: not (system.data_dir / "results" / str(job_id)).exists())


def test_a_job_that_is_deleted_before_its_process_has_started_ends_quietly(system, tmp_path):
    settings = environment(**system.outside, HIBALIS_RESULTS_DIR=tmp_path)
    command = [sys.executable, "-P", "-m", "hibalis.research.job", "2000000000"]
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
