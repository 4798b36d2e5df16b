"""Every write of an admin is in the audit log. A route, or a field of an edit, that is not tried here fails."""

import secrets

from hibalis.core.settings import Settings
from hibalis.server.app import create_app
from hibalis.store.models import CampusIdentity
from tests.server.auth.test_access import ALLOWED
from tests.support.clients import client, new_account, ok, secret_for

ADMINS_WRITES = {
    route
    for route, callers in ALLOWED.items()
    if callers in ({"admin"}, {"admin", "owner"}) and route[0] not in ("GET", "WS")
}
NO_CHANGE_BY_ITSELF = {"swap"}


class Auditor:
    """An admin who checks that each of their writes is logged under their name."""

    def __init__(self, system):
        self.system, self.account = system, new_account(system, "admin")
        self.api = client(system, secret_for(system, "api_token", account_id=self.account.id))
        self.ids, self.fields_tried = {}, {}

    def log(self):
        query = "SELECT detail FROM audit_events WHERE account_id = :id ORDER BY id"
        return [row.detail for row in self.system.sql(query, id=self.account.id)]

    def write(self, route, body=None, **options):
        method, template = route.split()
        before = len(self.log())
        answer = ok(self.api.request(method, template.format(**self.ids), json=body, **options))
        assert len(self.log()) > before, f"{route} {body} left no audit row"
        self.fields_tried.setdefault((method, f"/api/v1{template}"), set()).update(body or ())
        return answer

    def edit(self, route, **changes):
        """One field at a time, so that none hides behind another. What is retired is restored too."""
        for name, value in changes.items():
            self.write(route, {name: value})
            if name == "retired":
                assert "retired" in self.log()[-1]
                self.write(route, {name: False})
                assert "restored" in self.log()[-1]


def fields_of_edits():
    schema = create_app(Settings()).openapi()
    for method, path in ADMINS_WRITES:
        if method in ("PATCH", "PUT"):
            body = schema["paths"][path][method.lower()]["requestBody"]["content"]["application/json"][
                "schema"
            ]
            fields = schema["components"]["schemas"][body["$ref"].rpartition("/")[2]]["properties"]
            yield (method, path), set(fields) - NO_CHANGE_BY_ITSELF


def test_every_write_of_an_admin_is_audited(system):
    admin, tag = Auditor(system), secrets.token_hex(4)
    write, edit, ids = admin.write, admin.edit, admin.ids

    ids["account_id"] = write("POST /accounts", {"username": tag, "name": tag, "role": "lecturer"})["id"]
    edit("PATCH /accounts/{account_id}", name="Other", role="admin", retired=True)
    write("POST /accounts/{account_id}/password-link")

    room = write("POST /rooms", {"name": tag, "layout": ["###"]})
    ids["room_id"], seats = room["id"], [seat["id"] for seat in room["seats"]]
    edit("PATCH /rooms/{room_id}", name=f"{tag}b", layout=["####"], retired=True)

    ids["device_id"] = write("POST /devices", {"name": tag, "kind": "chair"})["id"]
    edit("PATCH /devices/{device_id}", name=f"{tag}b", serial="1", seat_id=seats[0], retired=True)
    write("POST /devices/{device_id}/token")
    write("DELETE /devices/{device_id}/token")
    write("POST /rooms/{room_id}/file", {})
    (headband,) = write("POST /devices/batch", {"kind": "headband", "count": 1})["devices"]

    ids["student_id"] = write("POST /students", {"number": tag, "name": tag})["id"]
    edit("PATCH /students/{student_id}", number=f"{tag}b", name="Other", email="a@example.org", retired=True)
    edit("PATCH /students/{student_id}/consent", recording=True, named_tile=True, research=True)

    ids["course_id"] = write("POST /courses", {"code": tag, "name": tag})["id"]
    edit("PATCH /courses/{course_id}", code=f"{tag}b", name="Other", retired=True, free_seating=True)
    edit("PATCH /courses/{course_id}", lecturer_ids=[ids["account_id"]], room_id=room["id"])
    edit("PATCH /courses/{course_id}/tiles", class_figures_only=True)
    edit("PATCH /courses/{course_id}/alerts", drowsy_alert_s=1, slide_minutes=1, slide_points=1)
    edit("PATCH /courses/{course_id}/settings", drowsy_alert_s=2, slide_minutes=2, slide_points=2)
    edit("PATCH /courses/{course_id}/settings", class_figures_only=False, names_in_alerts=True)
    edit("PATCH /courses/{course_id}/settings", takes_lines=False, research_tools=True)
    edit("PATCH /courses/{course_id}/check", questions_per_lecture=2)
    write("PUT /courses/{course_id}/students/{student_id}", {})
    write("POST /courses/{course_id}/seating", {"room_id": room["id"]})
    edit("PUT /courses/{course_id}/students/{student_id}", seat_id=seats[2], headband_id=headband["id"])
    write("POST /courses/{course_id}/links")
    write(
        "POST /courses/{course_id}/roster",
        files={"file": f"Student ID,Name\n{tag}c,Ada\n".encode()},
        data={"preview": False},
    )
    write("DELETE /courses/{course_id}/students/{student_id}")

    write("POST /students/{student_id}/link")
    write("DELETE /students/{student_id}/link")
    with system.database.begin() as db:
        db.add(CampusIdentity(issuer="campus", subject=tag, student_id=ids["student_id"]))
    write("DELETE /students/{student_id}/campus-account")
    write("DELETE /students/{student_id}/data")

    urls = dict.fromkeys(("auth_url", "token_url", "keys_url"), f"{system.url}/unused")
    platform = {"name": tag, "issuer": tag, "client_id": tag, "deployment_ids": ["1"], **urls}
    ids["platform_id"] = write("POST /lti/platforms", platform)["id"]
    change_platform = "PATCH /lti/platforms/{platform_id}"
    edit(change_platform, name="Other", client_id="other", deployment_ids=["2"], token_audience="other")
    edit(
        change_platform,
        gives_student_numbers=True,
        retired=True,
        **dict.fromkeys(urls, f"{system.url}/other"),
    )

    settings = ok(admin.api.get("/installation"))
    try:
        edit("PATCH /installation", raw_days=3650, reading_days=36500, responsible=tag, contact=tag)
        edit("PATCH /installation", measures=["heart"], lecturers_add_courses=True)
    finally:
        ok(admin.api.patch("/installation", json=settings))

    assert set(admin.fields_tried) == ADMINS_WRITES
    for route, fields in fields_of_edits():
        assert admin.fields_tried[route] == fields, route
