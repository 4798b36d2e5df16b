"""Reads the catalogues of translations, and chooses one for a request."""

import gettext
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated

from babel import Locale, UnknownLocaleError
from babel.messages import Catalog, Message
from babel.messages.pofile import PoFileError, read_po
from fastapi import Depends
from starlette.requests import HTTPConnection

from ..core.errors import HibalisError
from ..core.languages import ENGLISH, Catalogue
from ..frontend import LANGUAGES
from .services import services_of

COOKIE = "hibalis_language"
"""The language switch sets it, in static/js/lib/language_switch.js."""
_TRANSLATED = re.compile(
    r"/(me|claim|join|lti|sign-in/campus|api/v1/(student|join)|sessions/\d+/projector)(/|$)"
)
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_WISH = re.compile(r"\s*([\w-]+)\s*(?:;\s*q=([01](?:\.\d*)?))?\s*")


@cache
def load_catalogues(own_folder: Path | None) -> dict[str, Catalogue]:
    """Reads the shipped .po files and then an institution's own, whose messages replace them one by one."""
    if own_folder and not own_folder.is_dir():
        raise HibalisError(f"HIBALIS_LANGUAGES_DIR is not valid: {own_folder} is not a folder")
    catalogues = {ENGLISH.language: ENGLISH}
    for folder in filter(None, (LANGUAGES, own_folder)):
        for file in sorted(folder.glob("*.po")):
            try:
                catalogue = _read(file, catalogues)
            except (OSError, ValueError, LookupError, PoFileError, UnknownLocaleError) as error:
                raise HibalisError(f"the translations in {file} can't be used: {error}") from None
            catalogues[catalogue.language] = catalogue
    return catalogues


def _read(file: Path, earlier: Mapping[str, Catalogue]) -> Catalogue:
    locale = Locale.parse(file.stem.replace("-", "_"))
    language = str(locale).replace("_", "-")
    with file.open("rb") as content:
        messages = read_po(content, locale=locale, abort_invalid=True)
    # The plural rule is Babel's for the language, so that two files for one language can't disagree on it.
    rule = Catalog(locale=locale)
    forms = dict(earlier[language].forms) if language in earlier else {}
    for message in messages:
        translations = _as_tuple(message.string)
        if message.id and not message.fuzzy and all(form.strip() for form in translations):
            _check(message, rule.num_plurals)
            forms[_as_tuple(message.id)[0]] = translations
    name = locale.display_name or language
    return Catalogue(language, name, forms, gettext.c2py(rule.plural_expr))


def _as_tuple(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)


def _check(message: Message, plural_count: int) -> None:
    """Refuses a translation that loses or invents a placeholder. Only a plural form may leave out its count."""
    english, translations = _as_tuple(message.id)[-1], _as_tuple(message.string)
    if message.pluralizable and len(translations) != plural_count:
        raise ValueError(f"“{english}” needs {plural_count} plural forms")
    wanted = set(_PLACEHOLDER.findall(english))
    optional = {"count"} if message.pluralizable else set()
    for translation in translations:
        has_stray_brace = re.search(r"[{}]", _PLACEHOLDER.sub("", translation))
        if has_stray_brace or set(_PLACEHOLDER.findall(translation)) | optional != wanted | optional:
            raise ValueError(f"the translation of “{english}” must have the same placeholders in braces")


def catalogues_of(connection: HTTPConnection) -> dict[str, Catalogue]:
    return load_catalogues(services_of(connection).settings.languages_dir)


def is_translated(connection: HTTPConnection) -> bool:
    """Tells whether the request is for a student or the projector. The staff's pages are in English."""
    return _TRANSLATED.match(connection.url.path) is not None


def wished_languages(accept_language: str) -> list[str]:
    """Lists the languages of an Accept-Language header, the most wanted first, and "de" after "de-AT"."""
    wishes = filter(None, map(_WISH.fullmatch, accept_language.lower().split(",")))
    weighted = sorted(((float(wish[2] or 1), wish[1]) for wish in wishes), key=lambda wish: -wish[0])
    return [each for weight, tag in weighted if weight for each in (tag, tag.partition("-")[0])]


def catalogue_for(connection: HTTPConnection) -> Catalogue:
    """Returns the language that was chosen with the switch, or else the browser's, or else English."""
    if not is_translated(connection):
        return ENGLISH
    by_tag = {language.lower(): catalogue for language, catalogue in catalogues_of(connection).items()}
    chosen = connection.cookies.get(COOKIE, "").lower()
    wishes = [chosen, *wished_languages(connection.headers.get("accept-language", "")), ENGLISH.language]
    return next(by_tag[tag] for tag in wishes if tag in by_tag)


async def _readers_catalogue(connection: HTTPConnection) -> Catalogue:
    """Wraps `catalogue_for` as a coroutine, because FastAPI would take a plain function to a thread and back."""
    return catalogue_for(connection)


ReadersCatalogue = Annotated[Catalogue, Depends(_readers_catalogue)]
