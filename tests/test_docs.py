"""The manual's links lead somewhere, both in a checkout and on a running server."""

import re

import httpx
import pytest

from hibalis.server.pages.help_links import HELP_BY_PATH
from hibalis.server.pages.manual_text import html_of
from tests.support.recordings import ROOT

DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]


def links_in(html):
    return re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', html)


def links_of(page):
    return links_in(html_of(page.read_text()))


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.is_file() and (not anchor or f'id="{anchor}"' in html_of(target.read_text()))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_each_link_leads_to_a_file_and_a_heading(page):
    assert [link for link in links_of(page) if not leads_somewhere(link, page)] == []


def test_each_help_button_leads_to_a_file_and_a_heading():
    assert [link for link in HELP_BY_PATH.values() if not leads_somewhere(link, DOCS / "index.md")] == []


def test_the_contents_list_every_page():
    listed = {DOCS / link for link in links_of(DOCS / "index.md")}
    assert set(MANUAL) - listed == {DOCS / "index.md"}


def test_every_picture_is_shown_somewhere():
    shown = {(page.parent / link).resolve() for page in PAGES for link in links_of(page)}
    assert set((DOCS / "pictures").iterdir()) <= shown


def test_a_server_has_every_page_and_all_that_they_link_to(system):
    with httpx.Client(follow_redirects=True) as browser:
        contents = browser.get(f"{system.url}/manual")
        waiting, seen = [contents.url], {contents.url}
        while waiting:
            answer = browser.get(waiting.pop())
            assert answer.status_code == 200, answer.url
            if answer.url.path.endswith(".md"):
                article = answer.text.partition("<article")[2]
                linked = {answer.url.join(link.partition("#")[0]) for link in links_in(article)} - seen
                waiting += linked
                seen |= linked
        assert sum(url.path.endswith(".md") for url in seen) == len(MANUAL)
        assert browser.get(f"{system.url}/manual/..%2FREADME.md").status_code == 404
