"""Decodes text tables as people save them: signal files, rosters and manifests.

This module determines the encoding, whether the bytes are text at all, and the possible separators. Each
reader then recognises its own table by its header or its numbers.
"""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

FALLBACK_ENCODING = "cp1252"
SEPARATORS = (",", ";", "\t", "|")

_BLOCK_BYTES = 2**19
_HEAD_LENGTH = 4096
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_CONTROLS = 3
_DECLARATION = re.compile(r'"?sep=([^\r\n])', re.IGNORECASE)
_TYPOGRAPHY = (("\ufeff", ""), ("\u2212", "-"), ("\xa0", " "), ("\u202f", " "))


class NotTextError(ValueError):
    """Raised when the bytes are in some binary format."""


class WrongEncodingError(ValueError):
    def __init__(self, encoding: str) -> None:
        super().__init__(f"not valid {encoding}")
        self.encoding = encoding


class TextDecoder:
    """Reads a seekable file in the given encoding, or else in the one that its first bytes show.

    With neither, each line is UTF-8 if it can be and otherwise cp1252, and then `is_guessed` turns true.
    `strict` refuses a byte that cp1252 lacks, and a last character that is cut short.
    """

    def __init__(self, file: IO[bytes], encoding: str | None = None, *, strict: bool = False) -> None:
        self._file, self._strict = file, strict
        file.seek(0)
        self._encoding = _encoding_of(file.read(_HEAD_LENGTH), encoding)
        self.is_guessed = False

    def read(self) -> str:
        return "".join(self.pieces())

    def pieces(self) -> Iterator[str]:
        """Yield the text from its start, in pieces of bounded size, with line endings unchanged."""
        try:
            for number, piece in enumerate(self._decoded()):
                if number == 0:
                    _check_is_text(piece)
                yield piece
        except UnicodeError:
            raise WrongEncodingError(self._encoding or FALLBACK_ENCODING) from None

    def _decoded(self) -> Iterator[str]:
        self._file.seek(0)
        if self._encoding:
            decoder = codecs.getincrementaldecoder(self._encoding)()
            while data := self._file.read(_BLOCK_BYTES):
                yield decoder.decode(data)
            if self._strict:
                yield decoder.decode(b"", final=True)
            return
        while data := self._file.read(_BLOCK_BYTES):
            # Read on to the end of the line, so that no character is cut in two.
            yield self._guessed(data + self._file.readline(_BLOCK_BYTES))

    def _guessed(self, data: bytes) -> str:
        try:
            return data.decode()
        except UnicodeError:
            self.is_guessed = True
        if self._file.tell() == len(data):
            # Report binary data as binary, and not as invalid cp1252.
            _check_is_text(data[:_HEAD_LENGTH].decode("latin-1"))
        # Decode line by line, since a list joined from two sources can mix both encodings.
        return "".join(map(self._guessed_line, data.splitlines(keepends=True)))

    def _guessed_line(self, line: bytes) -> str:
        try:
            return line.decode()
        except UnicodeError:
            return line.decode(FALLBACK_ENCODING, "strict" if self._strict else "replace")


def is_character_set(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return codecs.lookup(name).name not in _NOT_CHARACTER_SETS


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark names, or None if there is none."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    return None


def plain_text(pieces: Iterable[str]) -> Iterator[str]:
    """Yield the text with line feeds for all line endings, and ASCII for typographic spaces and minus signs."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for piece in pieces:
        if not piece.isascii():
            for typographic, plain in _TYPOGRAPHY:
                piece = piece.replace(typographic, plain)
        yield newlines.decode(piece)
    yield newlines.decode("", final=True)


def without_padding(text: str) -> str:
    """Strip the NUL and Ctrl-Z characters that a crash or an old editor leaves at the end of a file."""
    return text.rstrip("\x00\x1a")


def declared_separator(line: str) -> str | None:
    """Return the separator that a line such as `sep=;` declares.

    Excel reads such a line and does not show it.
    """
    if declaration := _DECLARATION.match(line):
        return declaration[1]
    return None


def ranked_separators(merit: Callable[[str], Any], among: Iterable[str] = SEPARATORS) -> list[str]:
    """Return the separators with the likeliest first. Those of equal merit keep their order."""
    return sorted(among, key=merit, reverse=True)


def separators_in(text: str) -> list[str]:
    """Return the separators that occur in the text, ordered by how often they occur in its first lines."""
    head = text[: 2 * _HEAD_LENGTH]
    return [separator for separator in ranked_separators(head.count) if separator in text]


def _encoding_of(head: bytes, given: str | None) -> str | None:
    marked = marked_encoding(head)
    if not given:
        return marked or _unmarked_utf16(head)
    if codecs.lookup(given).name == "utf-16" and not marked:
        return _unmarked_utf16(head) or "utf-16-le"
    return given


def _unmarked_utf16(head: bytes) -> str | None:
    # In Chinese or Japanese only digits and separators have a zero byte.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) / 20, 3 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _check_is_text(text: str) -> None:
    head = text[:_HEAD_LENGTH].rstrip("\x00")
    if not head or len(_CONTROL.findall(head)) > _STRAY_CONTROLS + len(head) / 100:
        raise NotTextError
