"""Every route and socket, as every role and as nobody. A route that is not listed here fails."""

import re

import pytest
from fastapi.routing import iter_route_contexts
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from hibalis.core.settings import Settings
from hibalis.server.app import create_app
from hibalis.server.auth.access import COOKIE, REMOTE_COOKIE, STUDENT_COOKIE, csrf_token
from tests.support.campus import make_class
from tests.support.clients import client, new_account, secret_for
from tests.support.slides import make_deck

STAFF = {"admin", "owner", "other lecturer", "researcher"}
EVERYONE = STAFF | {"student", "remote", "nobody"}
OPEN_TO = {
    frozenset(EVERYONE): """
        GET /openapi.json, GET /healthz, GET /readyz, GET /metrics,
        GET /claim, GET /claim/{code}, GET /join, GET /join/{code}, GET ~/join, POST ~/join, POST ~/join/enter,
        WS ~/join/live,
        GET /manual, GET /manual/{address:path}, GET /vendor/plotly.js, MOUNT /static,
        MOUNT /static/v/{version}, GET /sign-in, POST /sign-in,
        GET /enter/{secret}, GET /setup/{secret}, GET /reset/{secret}, GET /me/{secret}, WS /ingest,
        GET /remote/{secret}, POST /remote/{secret},
        GET /lti/keys, GET /lti/login, POST /lti/login, POST /lti/launch, GET /lti/first-visit, POST /lti/first-visit,
        GET /sign-in/campus, GET /sign-in/campus/callback, POST ~/sign-in/campus/tie,
        POST ~/setup, POST ~/password-reset""",
    frozenset(STAFF): """
        GET /, GET /account, GET ~/account, POST ~/account/password, POST ~/account/sign-out, GET ~/account/tokens,
        DELETE ~/account/campus-account, POST ~/account/tokens, DELETE ~/account/tokens/{token_id}""",
    frozenset({"admin", "owner", "other lecturer"}): """
        GET ~/sessions, POST ~/sessions, GET ~/courses, GET ~/rooms, POST ~/rooms/{room_id}/end-forgotten-session,
        GET ~/earlier-questions""",
    frozenset({"admin", "owner"}): """
        PATCH ~/courses/{course_id}/tiles, PATCH ~/courses/{course_id}/settings,
        PATCH ~/courses/{course_id}/alerts, GET ~/courses/{course_id}/check, PATCH ~/courses/{course_id}/check""",
    frozenset({"owner", "remote"}): "GET ~/decks/{deck_id}/slides/{number}",
    frozenset({"remote"}): """
        GET ~/remote/prepared-questions,
        PATCH ~/remote/lines/{line_id},
        PUT ~/remote/slide, DELETE ~/remote/slide, PATCH ~/remote/projector, POST ~/remote/questions,
        POST ~/remote/questions/{question_id}/close, POST ~/remote/questions/{question_id}/reveal,
        POST ~/remote/questions/{question_id}/put-away,
        GET /remote, WS ~/remote/live, POST ~/remote/markers, POST ~/remote/check-ins, POST ~/remote/pause,
        POST ~/remote/resume, PUT ~/remote/planned-end, POST ~/remote/end""",
    frozenset({"owner"}): """
        GET /courses/{course_id}/settings,
        GET /courses/{course_id}/slides, GET ~/courses/{course_id}/decks, POST ~/courses/{course_id}/decks,
        GET ~/decks/{deck_id}, PATCH ~/decks/{deck_id}, DELETE ~/decks/{deck_id},
        GET ~/courses/{course_id}/questions, POST ~/courses/{course_id}/questions,
        PATCH ~/courses/{course_id}/questions/{question_id}, DELETE ~/courses/{course_id}/questions/{question_id},
        GET /sessions/{session_id}/glance, GET @/remote, POST @/remote, DELETE @/remote, PUT @/planned-end,
        GET @/students/{student_id}/nudge,
        PUT @/slide, DELETE @/slide, PATCH @/projector, POST @/questions, POST @/questions/{question_id}/close,
        POST @/questions/{question_id}/reveal, POST @/questions/{question_id}/put-away, PATCH @/lines/{line_id},
        GET /sessions/{session_id}, GET /sessions/{session_id}/projector, GET /sessions/{session_id}/review,
        GET @, DELETE @, POST @/baseline, POST @/students/{student_id}/baseline, POST @/agenda, DELETE @/agenda,
        POST @/pause, POST @/resume, POST @/end, GET @/markers, POST @/markers,
        PATCH @/markers/{marker_id}, DELETE @/markers/{marker_id}, POST @/check-ins, POST @/nudges, GET @/review,
        GET @/requests, PUT @/requests/{request_id}, POST @/admissions, GET @/places, PUT @/students/{student_id}/place,
        GET /courses/{course_id}, GET ~/courses/{course_id}/term,
        POST ~/courses/{course_id}/covariates, DELETE ~/courses/{course_id}/covariates,
        PUT @/note, GET @/earlier, GET @/students/{student_id}, GET @/now, WS @/live, WS @/projector, WS @/glance,
        WS @/students/{student_id}/live""",
    frozenset({"admin"}): """
        GET /admin/rooms, GET /admin/devices, GET /admin/students, GET /admin/courses, GET /admin/courses/{course_id},
        GET /admin/accounts, GET /admin/status, GET /admin/audit, GET /admin/settings,
        GET /admin/labels, POST ~/devices/batch, POST ~/rooms/{room_id}/file,
        POST ~/rooms, PATCH ~/rooms/{room_id}, POST ~/courses, PATCH ~/courses/{course_id},
        GET ~/courses/{course_id},
        GET ~/devices, POST ~/devices, PATCH ~/devices/{device_id}, POST ~/devices/{device_id}/token,
        DELETE ~/devices/{device_id}/token, GET ~/students, POST ~/students, PATCH ~/students/{student_id},
        PATCH ~/students/{student_id}/consent, POST ~/students/{student_id}/link, DELETE ~/students/{student_id}/link,
        DELETE ~/students/{student_id}/data, GET ~/courses/{course_id}/students,
        PUT ~/courses/{course_id}/students/{student_id}, DELETE ~/courses/{course_id}/students/{student_id},
        POST ~/courses/{course_id}/seating, POST ~/courses/{course_id}/links, POST ~/courses/{course_id}/roster,
        GET ~/accounts, POST ~/accounts, PATCH ~/accounts/{account_id}, POST ~/accounts/{account_id}/password-link,
        GET /admin/lms, GET ~/lti/platforms, POST ~/lti/platforms, PATCH ~/lti/platforms/{platform_id},
        GET ~/installation, PATCH ~/installation, GET ~/status, GET ~/audit,
        DELETE ~/students/{student_id}/campus-account""",
    frozenset({"researcher"}): """
        GET /research, GET ~/research/sessions, GET ~/research/sessions/{session_id}, POST ~/research/exports,
        GET ~/research/parameters, POST ~/research/analyses, GET ~/research/jobs, GET ~/research/jobs/{job_id},
        DELETE ~/research/jobs/{job_id}, GET ~/research/jobs/{job_id}/export, POST ~/research/studies,
        POST ~/research/imports, GET ~/research/imports/{session_id}, DELETE ~/research/imports/{session_id},
        GET /research/imports/{session_id}, GET ~/research/jobs/{job_id}/people,
        GET ~/research/jobs/{job_id}/report, GET ~/research/jobs/{job_id}/figures,
        GET ~/research/courses, GET ~/research/courses/{course_id}/weights,
        PUT ~/research/courses/{course_id}/weights, DELETE ~/research/courses/{course_id}/weights,
        PUT ~/research/jobs/{job_id}/parameters, DELETE ~/research/jobs/{job_id}/parameters""",
    frozenset({"student"}): """
        GET /me, GET ~/student, PATCH ~/student/consent, GET ~/student/sessions, GET ~/student/sessions/{session_id},
        PUT ~/student/check-ins/{check_in_id}, GET ~/student/data, DELETE ~/student/data, POST ~/student/sign-out,
        POST ~/student/sensor, DELETE ~/student/sensor,
        GET ~/student/claim, POST ~/student/claim, DELETE ~/student/claim, PUT ~/student/claim/requests/{request_id},
        GET ~/student/jobs, POST ~/student/jobs, GET ~/student/jobs/own_data/file,
        GET ~/student/courses, PATCH ~/student/courses/{course_id}/consent,
        POST ~/student/nudges/{nudge_id}/seen,
        PUT ~/student/questions/{question_id}, POST ~/student/lost, DELETE ~/student/lost,
        GET ~/student/sessions/{session_id}/recap, GET ~/student/access, POST ~/student/baseline, WS ~/student/live""",
}
ALLOWED = {
    tuple(route.replace("@", "~/sessions/{session_id}").replace("~", "/api/v1").split()): callers
    for callers, routes in OPEN_TO.items()
    for route in routes.split(",")
}


def routes_of_the_app():
    for route in iter_route_contexts(create_app(Settings()).routes):
        kind = type(route.original_route).__name__
        methods = (
            ["WS"] if "WebSocket" in kind else ["MOUNT"] if kind == "Mount" else route.methods - {"HEAD"}
        )
        yield from ((method, route.path or route.original_route.path) for method in methods)


def test_every_route_is_known():
    assert set(routes_of_the_app()) == set(ALLOWED)


class World:
    def __init__(self, system):
        self.system, self.lecture = system, make_class(system, 2)
        lecture, (self.student, other) = self.lecture, self.lecture.members
        roles = {"admin": "admin", "other lecturer": "lecturer", "researcher": "researcher"}
        self.accounts = {name: new_account(system, role).id for name, role in roles.items()} | {
            "owner": lecture.lecturer_id
        }
        self.ids = {
            "session_id": lecture.session_id,
            "course_id": lecture.course_id,
            "room_id": lecture.room_id,
            "deck_id": make_deck(lecture),
            "number": 1,
            "student_id": other.student_id,
            "device_id": other.device_id,
            "account_id": new_account(system, "lecturer").id,
            "marker_id": system.value(
                "INSERT INTO markers (session_id, at, kind, label) VALUES (:id, now(), 'quiz', '') RETURNING id",
                id=lecture.session_id,
            ),
            "check_in_id": system.value(
                "INSERT INTO check_ins (session_id, kind) VALUES (:id, 'focus') RETURNING id",
                id=lecture.session_id,
            ),
        }

    def headers(self, caller):
        """A new cookie each time, since some routes sign out."""
        if caller == "nobody":
            return {}
        if caller == "student":
            name, secret = (
                STUDENT_COOKIE,
                secret_for(self.system, "student_cookie", student_id=self.student.student_id),
            )
        elif caller == "remote":
            undeleted = self.system.value(
                "SELECT max(id) FROM sessions WHERE id = :id", id=self.lecture.session_id
            )
            owner = {"account_id": self.accounts["owner"], "session_id": undeleted}
            name, secret = REMOTE_COOKIE, secret_for(self.system, "remote_cookie", **owner)
        else:
            name, secret = COOKIE, secret_for(self.system, "cookie", account_id=self.accounts[caller])
        return {"cookie": f"{name}={secret}", "x-csrf-token": csrf_token(secret)}

    def lets_in(self, method, template, headers):
        url = self.system.url + re.sub(
            r"\{(\w+)\}", lambda name: str(self.ids.get(name[1], 999_999)), template
        )
        if method == "WS":
            try:
                with connect(url.replace("http", "ws", 1), additional_headers=headers, proxy=None):
                    return True
            except InvalidStatus:
                return False
        url += "/icon.svg" * (method == "MOUNT")
        answer = client(self.system, **headers).request(
            method.replace("MOUNT", "GET"), url, json=None if method == "GET" else {}
        )
        assert answer.status_code < 500, (method, url)
        is_turned_away = (
            answer.headers.get("location", "").startswith("/sign-in") or "www-authenticate" in answer.headers
        )
        is_hidden = answer.status_code == 404 and re.search("in your courses|among yours", answer.text)
        return not (is_turned_away or is_hidden or answer.status_code == 403)


def is_last(route):
    return route == ("DELETE", "/api/v1/sessions/{session_id}")


def in_harmless_order():
    return sorted(
        ALLOWED,
        key=lambda route: (
            route[0] not in ("GET", "WS"),
            route[0] == "DELETE"
            and not route[1].endswith("/remote/slide"),  # A remote ends with its session.
            route[1].endswith("/end"),
            is_last(route),
        ),
    )


def test_each_route_lets_in_just_those_it_should(system):
    world = World(system)
    for method, path in in_harmless_order():
        let_in = {caller for caller in sorted(EVERYONE) if world.lets_in(method, path, world.headers(caller))}
        assert let_in == ALLOWED[method, path], (method, path)


@pytest.mark.parametrize(
    "forgery", [{"x-csrf-token": "guess"}, {"origin": "http://other.example"}], ids=["token", "origin"]
)
def test_no_other_site_can_use_a_cookie_to_change_anything_or_to_listen(system, forgery):
    world = World(system)
    for (method, path), callers in ALLOWED.items():
        if callers != EVERYONE and method != "GET" and (method != "WS" or "origin" in forgery):
            assert not world.lets_in(method, path, world.headers(min(callers)) | forgery), (method, path)


def test_a_secret_of_one_kind_opens_nothing_of_another(system):
    world = World(system)
    admin, student = world.accounts["admin"], world.student
    secrets = [
        secret_for(system, kind, account_id=admin) for kind in ("reset_link", "sign_in_link", "cookie")
    ]
    for secret in (
        *secrets,
        student.token,
        secret_for(system, "student_link", student_id=student.student_id),
    ):
        assert client(system, secret).get("/account").status_code == 401
    assert (
        client(system, secret_for(system, "api_token", account_id=admin)).get("/student").status_code == 401
    )


def test_pages_carry_a_policy_that_allows_no_foreign_or_inline_script(system):
    policy = client(system).get(f"{system.url}/sign-in").headers["content-security-policy"]
    assert "default-src 'self'" in policy
    assert "script-src" not in policy
