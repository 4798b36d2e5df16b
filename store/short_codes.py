"""Reads the short codes on labels and on the projector as people type them."""

import unicodedata


def as_stored(typed: str) -> str:
    """Returns a code as it is stored. Case, width, spaces and dashes don't matter."""
    plain = unicodedata.normalize("NFKC", typed).upper()
    return "".join(character for character in plain if character.isascii() and character.isalnum())
