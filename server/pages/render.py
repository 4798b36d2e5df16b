"""Renders a Jinja2 template with the values that every page needs."""

from functools import cache
from typing import Any
from urllib.parse import urlsplit

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup, escape

from ...core.languages import Catalogue
from ...frontend import TEMPLATES
from ...store.lectures import marker_kinds
from ..auth.access import campus_issuer, tie_proof
from ..http.static_files import static_path
from ..languages import catalogue_for, catalogues_of, is_translated
from ..services import services_of
from .help_links import help_for

_DEMO_STAFF = ("demo-lecturer", "demo-admin", "demo-researcher")
_DEMO_STUDENT = "SIM-001"


def _install(catalogue: Catalogue, environment: Environment) -> None:
    """Gives templates `_` and `ngettext`. A translation is text, so it is escaped, as are the values in it."""

    def gettext(message: str, **values: object) -> Markup:
        text = escape(catalogue.template(message))
        return text.format(**values) if values else text

    def ngettext(singular: str, plural: str, count: int, **values: object) -> Markup:
        return escape(catalogue.plural_template(singular, plural, count)).format(count=count, **values)

    environment.install_gettext_callables(gettext, ngettext)  # pyright: ignore[reportAttributeAccessIssue]
    # Scripts get the same catalogue, with the plural rule as a table. See static/js/lib/language.js.
    for_scripts = {"forms": catalogue.forms, "plural_forms": [catalogue.plural_form(n) for n in range(200)]}
    as_json = htmlsafe_json_dumps(for_scripts, ensure_ascii=False, separators=(",", ":"))
    environment.globals.update(language=catalogue.language, catalogue_json=as_json)  # pyright: ignore


@cache
def _environment(root: str, catalogue: Catalogue) -> Environment:
    """Makes the Jinja2 environment.

    `root` goes before each of our paths, and `static` before each script and style sheet. They are globals, since
    macros don't see a page's values.
    """
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.i18n"],
    )
    _install(catalogue, environment)
    environment.filters["highest"] = lambda numbers: max(numbers, default=0)
    addresses = {"root": root, "static": root + static_path()}
    environment.globals.update(addresses, marker_kinds=marker_kinds.ADDABLE)  # pyright: ignore
    return environment


def _demo_roles(request: Request) -> dict[str, str]:
    """Returns the demo's links for switching roles.

    Only the demo's own people are offered them, since its folder may hold others.
    """
    account = getattr(request.state, "account", None)
    is_demo_staff = account is not None and account.username in _DEMO_STAFF
    if not (is_demo_staff or getattr(request.state, "student_number", "") == _DEMO_STUDENT):
        return {}
    links = services_of(request).settings.demo_links
    return {title.replace("Dashboard", "Lecturer"): urlsplit(link).path for title, link in links.items()}


def _is_demo_unfinished(request: Request) -> bool:
    flag = services_of(request).settings.demo_unfinished
    return flag is not None and flag.exists()


def page(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    shared = {
        "account": getattr(request.state, "account", None),
        "csrf": getattr(request.state, "csrf", ""),
        "demo_roles": _demo_roles(request),
        "has_campus": bool(campus_issuer(request)),
        "help": help_for(request.url.path),
        "is_demo_unfinished": _is_demo_unfinished(request),
        "tie_proof": tie_proof(request),
        "languages": list(catalogues_of(request).values()) if is_translated(request) else [],
        "next": getattr(request.state, "next", "/"),
        "path": request.url.path,
        "status": status,
        "url": request.url,
    }
    environment = _environment(services_of(request).settings.root_path, catalogue_for(request))
    return HTMLResponse(environment.get_template(template).render(shared | values), status)
