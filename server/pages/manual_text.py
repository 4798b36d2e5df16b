"""Turns a page of the manual from Markdown into HTML."""

import re
from itertools import pairwise

from markdown_it import MarkdownIt

_MARKDOWN = MarkdownIt("commonmark").enable("table")


def anchor_of(heading: str) -> str:
    """Returns a heading's anchor. It is the one that GitHub gives it, so a link works in both places."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def title_of(text: str) -> str:
    return text.partition("\n")[0].removeprefix("# ")


def html_of(text: str) -> str:
    tokens = _MARKDOWN.parse(text)
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor_of(following.content))
        elif token.type in ("table_open", "fence"):
            # On a phone these scroll sideways, which a keyboard must be able to do too.
            token.attrSet("tabindex", "0")
    return _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
