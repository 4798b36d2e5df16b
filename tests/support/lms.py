"""An LMS on loopback. `lti1p3platform` makes its logins, tokens, keys and lists; this file only serves them.

It is at `localhost`, and Hibalis at 127.0.0.1, so to a browser they are different sites.
"""

import json
import secrets
import threading
from functools import cache
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode, urlsplit

from jwcrypto.jwk import JWK
from lti1p3platform.ltiplatform import LTI1P3PlatformConfAbstract
from lti1p3platform.membership import Context
from lti1p3platform.message_launch import LTIAdvantageMessageLaunchAbstract
from lti1p3platform.oidc_login import OIDCLoginAbstract
from lti1p3platform.registration import Registration
from lti1p3platform.response import generate_next_link
from lti1p3platform.service_connector import NamesRoleProvisioningService

CLAIM = "https://purl.imsglobal.org/spec/lti/claim/"
INSTRUCTOR = "http://purl.imsglobal.org/vocab/lis/v2/membership#Instructor"
LEARNER = "http://purl.imsglobal.org/vocab/lis/v2/membership#Learner"


@cache
def key_pair(name):
    key = JWK.generate(kty="RSA", size=2048)
    return key.export_to_pem(private_key=True, password=None).decode(), key.export_to_pem().decode()


class _Configuration(LTI1P3PlatformConfAbstract):
    def init_platform_config(self, registration):
        self._registration = registration

    def get_registration_by_params(self):
        return self._registration


class _Login(OIDCLoginAbstract):
    def set_lti_message_hint(self, hint):
        self._lti_message_hint = hint

    def get_redirect(self, url):
        return url


class _Launch(LTIAdvantageMessageLaunchAbstract):
    def render_launch_form(self, launch_data):
        return launch_data


class _Members(NamesRoleProvisioningService):
    def get_context_by_id(self):
        return Context("context", "", "")

    def get_member_data_page(self, page=1, limit=None):
        return {
            "content": self.members[(page - 1) * limit : page * limit],
            "has_next": page * limit < len(self.members),
        }


class Lms:
    """One platform with one course. `people` may launch, and `listed` are in its list of members."""

    def __init__(self, tool_url):
        self.tag = secrets.token_hex(4)
        self.title = f"Optics {self.tag}"
        self.people, self.listed = {}, []
        self.offers_list, self.page_size, self.failing_page = False, 2, None
        self.assertions = []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.lms = self
        self.url = f"http://localhost:{self._server.server_port}"
        self.registration = (
            Registration()
            .set_iss(f"{self.url}/{self.tag}")
            .set_client_id("hibalis")
            .set_deployment_id("1")
            .set_oidc_login_url(f"{tool_url}/lti/login")
            .set_launch_url(f"{tool_url}/lti/launch")
            .set_tool_key_set_url(f"{tool_url}/lti/keys")
        )
        self.use_key("first")
        self.configuration = _Configuration(registration=self.registration)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,)).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def use_key(self, name):
        private, public = key_pair(name)
        self.registration.set_platform_private_key(private).set_platform_public_key(public)

    @property
    def details(self):
        """What an admin enters in Hibalis."""
        urls = {f"{name}_url": f"{self.url}/{name}" for name in ("auth", "token", "keys")}
        ids = {"issuer": self.registration.get_iss(), "client_id": "hibalis", "deployment_ids": ["1"]}
        return {"name": f"LMS {self.tag}", **ids, **urls}

    def add(self, subject, *roles, name=None, number=None):
        name = name or f"{subject.title()} {self.tag}"
        self.people[subject] = {
            "user_id": subject,
            "roles": list(roles),
            "name": name,
            "lis_person_sourcedid": number,
        }
        self.listed.append(self.people[subject])

    def login_url(self, subject):
        login = _Login(None, self.configuration)
        login.set_lti_message_hint("link 1")
        return login.initiate_login(subject)

    def answer(self, asked, claims=None):
        """The form that answers a request for authentication, with any `claims` in place of the usual ones."""
        fixed = {
            "scope": "openid",
            "response_type": "id_token",
            "response_mode": "form_post",
            "prompt": "none",
        }
        own = {"redirect_uri": self.registration.get_launch_url(), "lti_message_hint": "link 1"}
        assert asked.items() >= (fixed | own).items()
        person = self.people[asked["login_hint"]]
        launch = _Launch(SimpleNamespace(get_data=asked), self.configuration)
        launch.set_user_data(person["user_id"], person["roles"], person["name"], "same@example.org")
        launch.set_resource_link_claim("link")
        launch.set_launch_context_claim("context", context_title=self.title, context_label=self.tag)
        if self.offers_list:
            launch.set_nrps(f"{self.url}/members?limit={self.page_size}")
        launch.set_extra_claims(
            {f"{CLAIM}lis": {"person_sourcedid": person["lis_person_sourcedid"]}} | (claims or {})
        )
        return launch.lti_launch()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        lms, address = self.server.lms, urlsplit(self.path)
        asked = dict(parse_qsl(address.query))
        if address.path == "/keys":
            self._send(json.dumps(lms.configuration.get_jwks()))
        elif address.path == "/members":
            self._send_members(lms, {name: int(value) for name, value in asked.items()})
        elif address.path == "/auth":
            form = lms.answer(asked)
            self._send_form(form.pop("launch_url"), form)
        elif address.path == "/open":
            url, _, query = lms.login_url(asked["as"]).partition("?")
            self._send_form(url, dict(parse_qsl(query)))
        elif address.path == "/course":
            self._send(
                f'<iframe src="/open?{urlencode(asked)}" width="100%" height="400"></iframe>', "text/html"
            )
        else:
            self._send("", status=404)

    def do_POST(self):
        lms = self.server.lms
        form = dict(parse_qsl(self.rfile.read(int(self.headers["content-length"])).decode()))
        lms.assertions.append(lms.configuration.tool_validate_and_decode(form["client_assertion"]))
        self._send(json.dumps(lms.configuration.get_access_token(form)))

    def _send_members(self, lms, asked):
        if asked.get("page", 1) == lms.failing_page:
            return self._send("", status=500)
        request = SimpleNamespace(method="GET", headers=self.headers, get_data=asked)
        service = _Members(request, lms.configuration, f"{lms.url}/members")
        service.members = lms.listed
        answer = service.handle_get_members()
        link = {"link": generate_next_link(answer.result.pop("next"))} if "next" in answer.result else {}
        status = answer.code if self.headers["accept"] == answer.media_type else 406
        self._send(json.dumps(answer.result), answer.media_type, status, **link)

    def _send_form(self, url, fields):
        inputs = "".join(f'<input name="{name}" value="{escape(value)}">' for name, value in fields.items())
        self._send(
            f'<form method="post" action="{url}">{inputs}</form><script>document.forms[0].submit()</script>',
            "text/html",
        )

    def _send(self, body, kind="application/json", status=200, **headers):
        self.send_response(status)
        for name, value in {"content-type": kind, **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
