"""Reads the text of a PDF's page, and finds its title."""

import ctypes
import itertools
import math
import re
import statistics
import unicodedata
from typing import NamedTuple

import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

MOST_CHARACTERS = 5000
LONGEST_TITLE = 120
_HEAD_OF_PAGE = 1 / 3
_SAME_SIZE = 0.03
_LOOK_ALIKES = re.compile("[\u2f00-\u2fdf\ufb00-\ufb06]")
"""Radicals and ligatures, which PDF writers put in place of the ordinary characters that look the same."""


class Line(NamedTuple):
    text: str
    size: float
    """Of its typical letter, in points."""
    depth: float
    """How far down the page it is, from 0 to 1."""


def lines_of(page: pdfium.PdfPage) -> list[Line]:
    """Returns the page's lines in reading order. A scanned page has none."""
    text_page = page.get_textpage()
    count = min(text_page.count_chars(), MOST_CHARACTERS)
    codes = [pdfium_c.FPDFText_GetUnicode(text_page, index) for index in range(count)]
    characters = [chr(code) if code <= 0x10FFFF else " " for code in codes]
    lines = []
    for _, run in itertools.groupby(range(count), key=lambda index: characters[index] in "\r\n"):
        indices = list(run)
        if text := _clean("".join(characters[index] for index in indices)):
            inked = [index for index in indices if not characters[index].isspace()]
            size = statistics.median(_font_size(text_page, index) for index in inked)
            lines.append(Line(text, size, _depth(page, text_page, inked[0])))
    return lines


def _clean(text: str) -> str:
    whole = text.encode("utf-16", "surrogatepass").decode("utf-16", "ignore")
    ordinary = _LOOK_ALIKES.sub(lambda found: unicodedata.normalize("NFKC", found[0]), whole)
    words = ("".join(filter(str.isprintable, word)) for word in ordinary.split())
    return unicodedata.normalize("NFC", " ".join(filter(None, words)))


def _font_size(text_page: pdfium.PdfTextPage, index: int) -> float:
    """Returns the size as drawn. Many writers set all text at size 1, and scale it."""
    matrix = pdfium_c.FS_MATRIX()
    pdfium_c.FPDFText_GetMatrix(text_page, index, matrix)
    return abs(pdfium_c.FPDFText_GetFontSize(text_page, index)) * math.hypot(matrix.c, matrix.d)


def _depth(page: pdfium.PdfPage, text_page: pdfium.PdfTextPage, index: int) -> float:
    """Lets PDFium place the character, since it knows how the page is cropped and rotated."""
    left, _, _, top = text_page.get_charbox(index)
    x, y, scale = ctypes.c_int(), ctypes.c_int(), 1000
    pdfium_c.FPDF_PageToDevice(page, 0, 0, scale, scale, 0, left, top, x, y)
    return y.value / scale


def title_of(lines: list[Line]) -> str:
    """Returns the largest words at the head of the page, or else the largest anywhere.

    Words at the head that are smaller than most of the text are a running header, and no title.
    """
    worded = [line for line in lines if any(map(str.isalpha, line.text))]
    if not worded:
        return ""
    usual_size = statistics.median_high(line.size for line in worded)
    headings = [line for line in worded if line.depth < _HEAD_OF_PAGE and line.size >= usual_size]
    first = max(headings or worded, key=lambda line: (round(line.size), -line.depth))
    title = " ".join(line.text for line in _with_continuation(first, worded))
    return title if len(title) <= LONGEST_TITLE else title[: LONGEST_TITLE - 1].rstrip() + "…"


def _with_continuation(first: Line, lines: list[Line]) -> list[Line]:
    """Adds the lines onto which a title wraps. On a page with one size of text, nothing tells where it ends."""

    def is_alike(line: Line) -> bool:
        return math.isclose(line.size, first.size, rel_tol=_SAME_SIZE)

    if all(map(is_alike, lines)) and len(lines) > 2:
        return [first]
    wrapped = list(itertools.takewhile(is_alike, lines[lines.index(first) :]))
    return wrapped if len(wrapped) <= 3 else [first]
