"""The API against its own schema. HIBALIS_API_EXAMPLES sets how hard it is tried."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student
from tests.support.devices import send_backlog
from tests.support.prepared import prepared
from tests.support.signals import simulated
from tests.support.system import System

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# They would end the very sign-in that the run uses.
SIGNING_OUT = "sign-out|/account/tokens/|/accounts/|/student/data"


@pytest.mark.parametrize("tags", ["Lecturer", "Admin|Your account|Courses", "Researcher", "Student"])
def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(own_system, tags, tmp_path):
    system, lecture = own_system
    callers = {"Lecturer": as_lecturer(lecture), "Student": as_student(system, lecture.members[0])}
    caller = callers.get(tags) or as_role(system, tags.partition("|")[0].lower())
    ids = {"session_id": lecture.session_id, "course_id": lecture.course_id, "room_id": lecture.room_id}
    ids |= {"student_id": lecture.members[1].student_id, "device_id": lecture.members[1].device_id}
    (tmp_path / "schemathesis.toml").write_text(
        "[parameters]\n" + "".join(f'"path.{k}" = {v}\n' for k, v in ids.items())
    )
    options = {
        "--header": f"authorization: {caller.headers['authorization']}",
        "--include-tag-regex": tags,
        "--exclude-path-regex": SIGNING_OUT,
        "--checks": CHECKS,
        "--max-examples": os.environ.get("HIBALIS_API_EXAMPLES", "5"),
        "--phases": "coverage,fuzzing,stateful" if "HIBALIS_API_EXAMPLES" in os.environ else "fuzzing",
        "--seed": "1",
        "--suppress-health-check": "all",
    }
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{system.url}/openapi.json"]
    done = subprocess.run(
        [*command, *(f"{k}={v}" for k, v in options.items())], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in system.output, system.output


@pytest.fixture(scope="module")
def own_system(tmp_path_factory):
    """Not the shared one: the run changes the installation's settings."""
    with System(prepared(tmp_path_factory.mktemp("api") / "data")) as system:
        lecture = make_class(system, 2, began_s_ago=20)
        send_backlog(system.url, lecture.members[1].token, simulated(15))
        yield system, lecture
