"""What is done through a personal link is put down to the link, and its student can see it."""

import secrets
import subprocess
import sys

import pytest

from hibalis.core.errors import HibalisError
from hibalis.core.settings import load_settings
from hibalis.server.auth.access import STUDENT_COOKIE, csrf_token
from tests.support.campus import make_class
from tests.support.clients import as_role, client, ok

BY_LINK = "The student's link, issued by Admin"
IPHONE = {"user-agent": "Mozilla/5.0 (iPhone) Version/17.0 Mobile Safari/604.1"}


def test_the_log_names_the_link_and_its_issuer_and_the_student_sees_each_use(system):
    (student,) = make_class(system, purposes=()).members
    admin = as_role(system, "admin")
    link = ok(admin.post(f"/students/{student.student_id}/link"))["link"]
    program, phone = client(system, link.rpartition("/")[2]), client(system, **IPHONE)
    ok(program.patch("/student/consent", json={"recording": True}))
    phone.get(link)
    phone.get(link)
    phone.headers["x-csrf-token"] = csrf_token(phone.cookies[STUDENT_COOKIE])
    ok(phone.patch("/student/consent", json={"research": True}))

    logged = ok(admin.get("/audit", params={"q": student.name}))["items"]
    assert [event["who"] for event in logged if event["action"] == "changed_consent"] == [BY_LINK] * 2
    assert [(event["who"], event["detail"]) for event in ok(program.get("/student/access"))["items"]] == [
        (BY_LINK, "opened for the first time in Safari on an iPhone"),
        (BY_LINK, "by a program, as its token"),
        ("Admin", "a personal link"),
    ]


def test_a_slip_shows_just_enough_of_the_number_to_tell_namesakes_apart(system):
    admin, tag = as_role(system, "admin"), secrets.token_hex(4)
    people = {f"{tag}123456": f"Wei Li{tag}", f"{tag}923456": f"LI{tag}, Wei", f"{tag}823456": f"Other {tag}"}
    added = [
        ok(admin.post("/students", json={"number": number, "name": name})) for number, name in people.items()
    ]
    slips = [ok(admin.post(f"/students/{student['id']}/link")) for student in added]
    assert [slip["number_ending"] for slip in slips] == ["…123456", "…923456", "…3456"]


def test_without_a_provider_there_is_no_campus_sign_in_and_no_authlib(system):
    assert client(system).get(f"{system.url}/sign-in/campus").status_code == 404
    assert "campus" not in client(system).get(f"{system.url}/sign-in").text
    look = "import sys, hibalis.server.app; sys.exit('authlib' in sys.modules)"
    subprocess.run([sys.executable, "-P", "-c", look], check=True)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("ISSUER", "http://login.example.edu", "should look like https"),
        ("ISSUER", "", "together with"),
        ("CLIENT_SECRET", "", "together with"),
        ("STUDENT_CLAIM", "email", "can change hands"),
    ],
)
def test_settings_that_cannot_work_safely_are_refused(monkeypatch, name, value, cause):
    sound = {"ISSUER": "https://login.example.edu", "CLIENT_ID": "hibalis", "CLIENT_SECRET": "secret"}
    for key, setting in (sound | {name: value}).items():
        monkeypatch.setenv(f"HIBALIS_OIDC_{key}", setting)
    with pytest.raises(HibalisError, match=cause):
        load_settings()
