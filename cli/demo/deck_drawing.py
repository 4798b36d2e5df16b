"""Draws a demo lecture as a PDF, which then takes the same way into Hibalis as a lecturer's own."""

import ctypes
import io

import pypdfium2 as pdfium
from pypdfium2 import raw

from .material import DemoLecture, DemoSlide

_WIDTH, _HEIGHT, _MARGIN = 960, 540, 72
_INK, _ACCENT = (24, 33, 48, 255), (15, 118, 110, 255)
_CURVE_POINTS = 600


def draw_deck(lecture: DemoLecture) -> bytes:
    document, saved = pdfium.PdfDocument.new(), io.BytesIO()
    for slide in lecture.slides:
        page = document.new_page(_WIDTH, _HEIGHT)
        _write(document, page, slide.title, font=b"Helvetica-Bold", size=46, y=_HEIGHT - 110)
        for row, point in enumerate(slide.points):
            _write(document, page, point, font=b"Helvetica", size=28, y=_HEIGHT - 175 - 44 * row)
        _draw_curve(page, slide)
        page.gen_content()
    document.save(saved)
    document.close()
    return saved.getvalue()


def _write(
    document: pdfium.PdfDocument, page: pdfium.PdfPage, text: str, *, font: bytes, size: int, y: int
) -> None:
    line = raw.FPDFPageObj_NewTextObj(document, font, size)
    encoded = ctypes.create_string_buffer(f"{text}\0".encode("utf-16-le"))
    raw.FPDFText_SetText(line, ctypes.cast(encoded, raw.FPDF_WIDESTRING))
    raw.FPDFPageObj_SetFillColor(line, *_INK)
    raw.FPDFPageObj_Transform(line, 1, 0, 0, 1, _MARGIN, y)
    raw.FPDFPage_InsertObject(page, line)


def _draw_curve(page: pdfium.PdfPage, slide: DemoSlide) -> None:
    shares = [step / _CURVE_POINTS for step in range(_CURVE_POINTS + 1)]
    first, *others = [(_MARGIN + x * (_WIDTH - 2 * _MARGIN), 160 + 95 * slide.curve(x)) for x in shares]
    path = raw.FPDFPageObj_CreateNewPath(*first)
    for point in others:
        raw.FPDFPath_LineTo(path, *point)
    raw.FPDFPageObj_SetStrokeColor(path, *_ACCENT)
    raw.FPDFPageObj_SetStrokeWidth(path, 5)
    raw.FPDFPageObj_SetLineJoin(path, raw.FPDF_LINEJOIN_ROUND)
    raw.FPDFPath_SetDrawMode(path, raw.FPDF_FILLMODE_NONE, True)
    raw.FPDFPage_InsertObject(page, path)
