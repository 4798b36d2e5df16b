import io
import signal
import subprocess
import sys
import zipfile

import pytest

from hibalis.research import notebook
from tests.support.clients import as_role, as_student, ok
from tests.support.prepared import prepared
from tests.support.recordings import ROOT, recording
from tests.support.system import System, environment, run
from tests.support.waiting import until


def test_a_researcher_sees_only_pseudonyms_and_a_result_goes_when_a_student_withdraws(system, lecture):
    researcher = as_role(system, "researcher")
    listed = researcher.get(
        "/research/sessions",
        params={"q": system.value("SELECT code FROM courses WHERE id = :id", id=lecture.course_id)},
    )
    contents = researcher.get(f"/research/sessions/{lecture.session_id}")
    assert [(item["id"], item["subjects"]) for item in ok(listed)["items"]] == [(lecture.session_id, 2)]
    assert ok(researcher.get("/research/sessions", params={"until": "2001-01-01"}))["total"] == 0
    assert not any(member.name in listed.text + contents.text for member in lecture.members)

    job = ok(
        researcher.post("/research/exports", json={"session_ids": [lecture.session_id], "format": "edf"})
    )
    address = f"/research/jobs/{job['id']}"
    until(lambda: ok(researcher.get(address))["status"] == "done")
    with zipfile.ZipFile(io.BytesIO(researcher.get(f"{address}/export").content)) as archive:
        assert (
            sorted(name[11:22] for name in archive.namelist() if name.endswith(".edf"))
            == ok(contents)["subjects"]
        )
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
    assert as_role(system, "researcher").get(f"{address}/export").status_code == 404

    student = as_student(system, lecture.members[0])
    ok(student.patch("/student/consent", json={"research": False}))
    assert researcher.get(f"{address}/export").status_code == 409
    until(lambda: not (system.data_dir / "results" / str(job["id"])).exists())
    ok(student.patch("/student/consent", json={"research": True}))


def test_a_job_that_cannot_be_done_says_why(system, lecture):
    researcher = as_role(system, "researcher")
    job = ok(
        researcher.post(
            "/research/exports", json={"session_ids": [lecture.session_id], "format": "csv", "start_s": 9000}
        )
    )
    assert "nothing to export" in until(lambda: ok(researcher.get(f"/research/jobs/{job['id']}"))["message"])


def test_the_docs_example_runs(system, lecture, tmp_path):
    for name in ("rest", "task"):
        (tmp_path / f"{name}.edf").symlink_to(recording(f"eegmat/00_{name}.edf"))
    token = as_role(system, "researcher").headers["authorization"].split()[1]
    example = (ROOT / "docs/researchers/python.md").read_text().split("```python\n")[1].split("```")[0]
    variables = environment(HIBALIS_SERVER=system.url, HIBALIS_TOKEN=token)
    done = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout.split()[0]) > 50
    assert any(str(sent.runs[0].samples[0, :5]) in done.stdout for sent in lecture.sent)
    with pytest.raises(notebook.HibalisError, match="token is not valid"):
        notebook.Client(system.url, "hib_wrong").sessions()


def test_a_folder_whose_server_was_killed_is_exported_with_what_was_still_on_the_bus(tmp_path):
    with System(prepared(tmp_path / "data"), "demo", "--students", 1) as demo:
        seconds = until(lambda: (count := demo.value("SELECT count(*) FROM readings")) >= 3 and count)
        demo.stop(signal.SIGKILL)
    run("export", "latest", "--format", "parquet", "--out", tmp_path / "out", "--data-dir", tmp_path / "data")
    assert notebook.read(next((tmp_path / "out/signal").iterdir())).duration_s >= seconds
    assert not (tmp_path / "data/processes.json").exists()
