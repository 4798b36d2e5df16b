"""Collects the messages that a student or the projector can show, and finds text that was never marked.

Run as a module, it brings the shipped .po files up to date with the source.
"""

import ast
import json
import re
from html.parser import HTMLParser
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment

from hibalis.frontend import LANGUAGES, STATIC, TEMPLATES

ROOT = TEMPLATES.parents[1]
_JINJA = Environment(extensions=["jinja2.ext.i18n"])
_PAGES = (
    "student/page.html",
    "student/claim.html",
    "present/projector.html",
    "error.html",
    "lti/framed.html",
    "lti/first_visit.html",
    "confirm_tie.html",
)
_MODULES = (
    "server/api/student/*.py",
    "server/auth/access.py",
    "server/auth/openid.py",
    "server/http/errors.py",
    "server/lti/id_tokens.py",
    "server/pages/lti.py",
    "server/pages/oidc.py",
    "server/pages/sign_in.py",
    "store/auth/campus_identities.py",
    "store/consent.py",
    "store/db/connection.py",
    "store/lectures/agenda.py",
    "store/lectures/baselines.py",
    "store/lectures/check_ins.py",
    "store/lectures/lost.py",
    "store/lectures/marker_kinds.py",
    "store/lectures/questions.py",
    "store/privacy/wording.py",
    "store/research/jobs.py",
    "store/seating/claims.py",
    "store/seating/joining.py",
    "store/seating/lms_launches.py",
    "store/seating/own_sensors.py",
)
"""The modules whose words reach a student. The errors that they raise are messages without being marked."""
_FOR_STAFF_OR_PROGRAMS = {"check_answer", "check_choices", "account_holding"}
"""The functions in those modules whose errors no student's page can cause."""
_MESSAGE_ARGUMENTS = {
    **dict.fromkeys(("_", "gettext", "translatable", "Message"), (0,)),
    **dict.fromkeys(("Conflict", "NotFound", "NotForYou", "TooOften"), (0,)),
    **dict.fromkeys(("HTTPException", "FieldProblem", "MarkerKind"), (1,)),
    **dict.fromkeys(("Question", "Step"), (1, 2)),
    "_answer": (2,),
    "refusal": (3,),
}
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_SCRIPT_CALL = re.compile(rf"\bngettext\(\s*({_STRING}),\s*({_STRING})|\bgettext\(\s*({_STRING})")
_SCRIPT_TOKEN = re.compile(rf"//.*|'[^'\n]*'|({_STRING}|`[^`]*`)")
_PROSE = re.compile(r"^[A-Z][a-z]+\b|\b[a-z]+ [a-z]+ [a-z]+\b")
_SPOKEN_ATTRIBUTES = {"alt", "aria-label", "data-confirm", "data-done", "placeholder", "title"}


def _reachable(starts, neighbours):
    found, waiting = set(), list(starts)
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += neighbours(file)
    return sorted(found)


def templates():
    def used_by(file):
        return [TEMPLATES / name for name in re.findall(r'{% (?:include|extends) "(.+?)"', file.read_text())]

    return _reachable([TEMPLATES / page for page in _PAGES], used_by)


def scripts():
    def imported_by(file):
        return [(file.parent / name).resolve() for name in re.findall(r'"(\.[\w./]+\.js)"', file.read_text())]

    linked = [
        name for file in templates() for name in re.findall(r"static }}/([\w/]+\.js)", file.read_text())
    ]
    return _reachable([*(STATIC / name for name in linked), *STATIC.glob("js/student/*.js")], imported_by)


def _python_arguments():
    """Yields each argument that is a message, as its node, or as a pair for a singular and a plural."""
    for file in (file for pattern in _MODULES for file in sorted(ROOT.glob(pattern))):
        body = ast.parse(file.read_text()).body
        constants = {
            ast.unparse(node.targets[0]): node.value for node in body if isinstance(node, ast.Assign)
        }
        wanted = [node for node in body if getattr(node, "name", "") not in _FOR_STAFF_OR_PROGRAMS]
        for call in (node for top in wanted for node in ast.walk(top) if isinstance(node, ast.Call)):
            name = ast.unparse(call.func).rpartition(".")[2]
            if name == "ngettext":
                yield call.args[0].value, call.args[1].value
            for argument in (call.args[at] for at in _MESSAGE_ARGUMENTS.get(name, ()) if at < len(call.args)):
                node = constants.get(ast.unparse(argument), argument)
                yield from node.elts if isinstance(node, ast.Tuple) else [node]


def source_catalog():
    catalog = Catalog(project="Hibalis", fuzzy=False)
    for file in templates():
        for _, function, strings in _JINJA.extract_translations(file.read_text()):
            if isinstance(strings, str):
                catalog.add(strings)
            else:
                catalog.add(strings[:2] if function == "ngettext" else strings[0])
    for file in scripts():
        for singular, plural, message in _SCRIPT_CALL.findall(file.read_text()):
            catalog.add(json.loads(message) if message else (json.loads(singular), json.loads(plural)))
    for argument in _python_arguments():
        if isinstance(argument, tuple):
            catalog.add(argument)
        elif isinstance(argument, ast.Constant) and argument.value:
            catalog.add(argument.value)
    return catalog


class _Texts(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts = []

    def handle_starttag(self, tag, attributes):
        self.texts += [value or "" for name, value in attributes if name in _SPOKEN_ATTRIBUTES]

    def handle_data(self, data):
        self.texts.append(data.strip())


def unmarked_in_template(source):
    source = re.sub(r"{% block body_class %}.*", "", source)
    parser = _Texts()
    parser.feed("".join(text for _, kind, text in _JINJA.lex(source) if kind == "data"))
    return [text for text in parser.texts if re.search(r"[A-Za-z]{2}", text)]


def unmarked_in_script(source):
    source = re.sub(
        r"\b(BadPacket|needBytes)\(.*", "", source
    )  # These go into a capture, for a fault report.
    strings = filter(None, _SCRIPT_TOKEN.findall(_SCRIPT_CALL.sub("", source)))
    return [text[1:-1] for text in strings if _PROSE.search(re.sub(r"\$\{.*?\}", "", text[1:-1]))]


def unmarked_in_python():
    """Returns the errors whose values are already in their text, so that no catalogue can match them."""

    def has_words(text):
        return any(isinstance(part, ast.Constant) and part.value.strip() for part in text.values)

    return [
        ast.unparse(node)
        for node in _python_arguments()
        if isinstance(node, ast.JoinedStr) and has_words(node)
    ]


def update(file: Path):
    with file.open("rb") as content:
        catalog = read_po(content, locale=file.stem)
    catalog.update(source_catalog(), no_fuzzy_matching=True, update_creation_date=False)
    with file.open("wb") as content:
        write_po(content, catalog, width=120, ignore_obsolete=True)


if __name__ == "__main__":
    for shipped in LANGUAGES.glob("*.po"):
        update(shipped)
