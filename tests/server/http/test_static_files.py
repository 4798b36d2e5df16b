"""Browsers keep the scripts and style sheets until these change."""

import re

import httpx

from hibalis.frontend import STATIC, TEMPLATES
from hibalis.server.http import static_files


def test_only_todays_files_may_be_kept(system):
    page = httpx.get(f"{system.url}/sign-in", trust_env=False)
    script = re.search(r'src="(/static/[^"]+/page\.js)"', page.text)[1]
    expected = {
        script: (200, "max-age=31536000, immutable"),
        "/static/v/older/js/page.js": (200, "no-cache"),
        "/static/js/page.js": (200, "no-cache"),
        script.replace("page.js", "none.js"): (404, "no-cache"),
        "/sign-in": (200, "no-store"),
    }
    answers = {path: httpx.get(system.url + path, trust_env=False) for path in expected}
    assert {path: (a.status_code, a.headers["cache-control"]) for path, a in answers.items()} == expected
    assert answers[script].content == (STATIC / "js/page.js").read_bytes()


def test_a_changed_file_changes_the_address(tmp_path, monkeypatch):
    monkeypatch.setattr(static_files, "STATIC", tmp_path)
    addresses = set()
    for text in ("before", "after"):
        (tmp_path / "page.js").write_text(text)
        addresses.add(static_files.static_path.__wrapped__())
    assert len(addresses) == 2


def test_no_template_leaves_the_version_out():
    """A module that is loaded under two addresses runs twice."""
    assert not [file for file in TEMPLATES.rglob("*.html") if "}}/static/" in file.read_text()]
