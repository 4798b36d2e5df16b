"""Decodes a signal file's text into blocks of whole lines."""

from collections.abc import Iterator

from ....core.errors import HibalisError
from ....core.formats.text_decoding import (
    NotTextError,
    TextDecoder,
    WrongEncodingError,
    plain_text,
    without_padding,
)

MAX_LINE_CHARACTERS = 2**17
UNKNOWN_FORMAT = "it is in no format that Hibalis knows"


def line_blocks(decoder: TextDecoder) -> Iterator[tuple[int, str]]:
    """Yield the number of each block's first line, and its text.

    A last line without a line ending is a block of its own.
    """
    line, rest = 1, ""
    for piece in _pieces(decoder):
        text = rest + piece
        end = text.rfind("\n") + 1
        rest = text[end:]
        if end:
            yield line, text[:end]
            line += text.count("\n")
        check_length(line, len(rest))
    if rest := without_padding(rest):
        yield line, rest


def check_length(line: int, characters: int) -> None:
    if characters > MAX_LINE_CHARACTERS:
        raise HibalisError(f"line {line} is over the limit of {MAX_LINE_CHARACTERS} characters")


def _pieces(decoder: TextDecoder) -> Iterator[str]:
    try:
        yield from plain_text(decoder.pieces())
    except WrongEncodingError as error:
        raise HibalisError(f"it is not valid {error.encoding}; name its encoding with --encoding") from None
    except NotTextError:
        raise HibalisError(f"{UNKNOWN_FORMAT}: not EDF, BDF, XDF, a ThinkGear capture or text") from None
