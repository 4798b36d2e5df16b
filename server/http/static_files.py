"""Serves the scripts and style sheets under an address that changes with them, so that browsers keep them.

A page needs dozens of files. If a hall's phones asked on each page whether these had changed, that would be most of
what the server does while they arrive.
"""

import hashlib
from functools import cache

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from ...frontend import STATIC

_PLAIN, _VERSIONED = "/static", "/static/v"


@cache
def static_path() -> str:
    """Returns the path under which pages ask for today's files."""
    digest = hashlib.sha256()
    for file in sorted(path for path in STATIC.rglob("*") if path.is_file()):
        digest.update(file.read_bytes())
    return f"{_VERSIONED}/{digest.hexdigest()[:12]}"


def mount_static_files(app: FastAPI) -> None:
    """Serves the files under any version, since a page that was open during an upgrade still asks for the old one."""
    files = StaticFiles(directory=STATIC)
    app.mount(f"{_VERSIONED}/{{version}}", files)
    app.mount(_PLAIN, files)


def cache_control_for(path: str, status: int) -> str:
    """Returns how a browser may keep an answer. Anything but these files may be personal, and is never kept."""
    if path.startswith(f"{static_path()}/") and status < 400:
        return "max-age=31536000, immutable"
    return "no-cache" if path.startswith(f"{_PLAIN}/") else "no-store"
