"""Serves the manual, so that it can be read on a network with no way to the internet."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, RedirectResponse
from markupsafe import Markup

from ...frontend import MANUAL
from .manual_text import html_of, title_of
from .render import page

router = APIRouter()


@cache
def _files() -> dict[str, Path]:
    """Lists the manual's files by their address. Only these are served, so no address can reach another file."""
    found = (file for file in MANUAL.rglob("*") if file.suffix in (".md", ".png", ".py"))
    return {file.relative_to(MANUAL).as_posix(): file for file in found}


@router.get("/manual")
def manual_contents() -> Response:
    return RedirectResponse("/manual/index.md", 303)


@router.get("/manual/{address:path}")
def manual_page(request: Request, address: str) -> Response:
    """Answers under the file's own name, so that the links between pages work as they are written."""
    file = _files().get(address)
    if file is None:
        raise HTTPException(404, "The manual has no such page.")
    if file.suffix != ".md":
        return FileResponse(file, media_type="image/png" if file.suffix == ".png" else "text/plain")
    text = file.read_text("utf-8")
    return page(request, "manual.html", heading=title_of(text), body=Markup(html_of(text)))
