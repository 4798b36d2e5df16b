"""Jinja2, with what every page needs."""

from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...frontend import TEMPLATES
from ..access import campus_issuer, tie_proof

_ENVIRONMENT = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters["highest"] = lambda numbers: max(numbers, default=0)


def page(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    shared = {
        "account": getattr(request.state, "account", None),
        "csrf": getattr(request.state, "csrf", ""),
        "has_campus": bool(campus_issuer(request)),
        "tie_proof": tie_proof(request),
        "next": getattr(request.state, "next", "/"),
        "path": request.url.path,
        "status": status,
        "url": request.url,
    }
    return HTMLResponse(_ENVIRONMENT.get_template(template).render(shared | values), status)
