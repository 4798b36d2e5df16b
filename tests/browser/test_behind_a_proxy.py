"""Under a sub-path of the campus's site, behind the real Caddy."""

import os
import shutil
import ssl

import httpx
import pytest
from playwright.sync_api import expect

from hibalis.cli.stack.ports import free_port
from tests.browser.pages import button
from tests.support.campus import make_class
from tests.support.clients import new_account, secret_for
from tests.support.prepared import prepared
from tests.support.recordings import ROOT
from tests.support.streaming import Room, known_signal
from tests.support.system import Process, System
from tests.support.waiting import until

pytestmark = pytest.mark.skipif(not shutil.which("caddy") and not os.environ.get("CI"), reason="needs caddy")


def caddy(folder, config, **variables):
    (folder / "Caddyfile").write_text(config)
    homes = {"XDG_DATA_HOME": folder, "XDG_CONFIG_HOME": folder}
    return Process(
        folder / "caddy.log",
        "run",
        "--config",
        folder / "Caddyfile",
        program=["caddy"],
        env=homes | variables,
    )


def status_of(url, **options):
    try:
        return httpx.get(url, trust_env=False, **options).status_code
    except httpx.TransportError:
        return None


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder, front, back = tmp_path_factory.mktemp("proxied"), free_port(), free_port()
    url = f"http://127.0.0.1:{front}/apps/hibalis"
    config = f"""{{
        admin off
        auto_https off
    }}
    http://127.0.0.1:{front} {{
        bind 127.0.0.1
        handle_path /apps/hibalis/* {{
            reverse_proxy 127.0.0.1:{back}
        }}
        respond 404
    }}"""
    with (
        caddy(folder, config),
        System(prepared(folder / "data"), port=back, env={"HIBALIS_PUBLIC_URL": url}) as running,
    ):
        running.url, running.direct_url = url, f"http://127.0.0.1:{back}"
        until(lambda: status_of(f"{url}/healthz") == 200)
        yield running


def test_a_class_works_under_a_sub_path_and_an_expired_sign_in_is_asked_for(system, new_page, tmp_path):
    lecture = make_class(system, 1)
    with Room(tmp_path / "room", system.url, lecture.members, known_signal(3)):
        page = new_page(lecture.link)
        expect(page.locator('.tile:not([data-state="offline"])')).to_have_count(1)
    dashboard = page.url
    assert dashboard == f"{system.url}/sessions/{lecture.session_id}"
    assert {cookie["path"] for cookie in page.context.cookies()} == {"/apps/hibalis"}

    # The cookie lapses while the link is down, so that it is the next handshake that is refused.
    page.context.clear_cookies()
    system.kill("server")
    page.wait_for_url(f"{system.url}/sign-in?next=/sessions/{lecture.session_id}")


def test_no_page_asks_for_or_links_to_anything_outside_the_sub_path(system, new_page):
    secret = secret_for(system, "sign_in_link", label="/", account_id=new_account(system, "admin").id)
    page, asked = new_page(f"{system.url}/enter/{secret}"), []
    page.on("request", lambda request: asked.append(request.url))
    for path in (
        "/",
        "/account",
        "/admin/rooms",
        "/admin/devices",
        "/admin/courses",
        "/join",
        "/me",
        "/admin/status",
    ):
        page.goto(system.url + path)
        asked += page.evaluate(
            "[...document.querySelectorAll('[href], form[action]')].map((n) => n.href ?? n.action)"
        )
    button(page, "Sign out").click()
    page.wait_for_url(f"{system.url}/sign-in")
    assert [url for url in asked if not url.startswith(f"{system.url}/")] == []
    assert status_of(f"{system.direct_url}/apps/hibalis/static/icon.svg") == 200, (
        "a proxy need not strip the path"
    )


def test_the_deployed_proxy_has_a_certificate_for_an_ip_address(tmp_path):
    """As behind Docker's port mapping, the address that is dialled is not the one that Caddy listens on."""
    ports = {name: free_port() for name in ("https", "http", "health")}
    config = (ROOT / "deploy/Caddyfile").read_text()
    own = f"admin off\nhttps_port {ports['https']}\nhttp_port {ports['http']}\ndefault_bind 127.0.0.1"
    config = config.replace("admin off", own).replace("proxy:8080", f"127.0.0.1:{ports['health']}")
    config = config.replace("server-1:8000 server-2:8000", f"127.0.0.1:{ports['health']}")
    with caddy(tmp_path, config, HIBALIS_HOST="127.0.0.9", HIBALIS_TLS="internal"):
        authority = tmp_path / "caddy/pki/authorities/local/root.crt"
        until(lambda: authority.exists() and authority.stat().st_size)
        trust = ssl.create_default_context(cafile=authority)
        trust.check_hostname = False
        address = f"https://127.0.0.1:{ports['https']}/"
        until(lambda: status_of(address, verify=trust, headers={"host": "127.0.0.9"}) == 200)
