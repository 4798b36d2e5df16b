"""Drawing PDFs, and refusing those that can't be drawn."""

import io

import pytest
from PIL import Image

from hibalis.core.errors import FieldProblem
from hibalis.core.formats.pdf.rendering import MOST_PAGES, render_pages
from tests.support.pdfs import FOUR_BY_THREE, PORTRAIT, WIDE, deck_of, locked_pdf, pdf_of, slide, text

BEAMER_HEAD = text("Introduction", 6, 265, x=8) + text("Sampling", 14, 240, x=8)
PAGES = [
    (slide("Wide", "A line"), "Wide", (2560, 1440)),
    (slide("Four by three", "A line", size=FOUR_BY_THREE), "Four by three", (1920, 1440)),
    (slide("A handout", "A line", size=PORTRAIT), "A handout", (1018, 1440)),
    (slide("標本化定理", "信号を復元する"), "標本化定理", (2560, 1440)),
    (((363, 272), BEAMER_HEAD + text("First", 11, 150)), "Sampling", (1922, 1440)),
    (((363, 272), BEAMER_HEAD + text("First", 11, 150) + text("Then", 11, 130)), "Sampling", (1922, 1440)),
    (
        (WIDE, text("Campus", 12, 510) + text("A title on", 48, 300) + text("two lines", 48, 240)),
        "A title on two lines",
        (2560, 1440),
    ),
    (
        (WIDE, text("Results", 32, 480) + text("93", 160, 200) + text("of all", 20, 120)),
        "Results",
        (2560, 1440),
    ),
    (((14400, 14400), ""), "", (1440, 1440)),
]


def test_each_shape_of_page_gets_its_title_and_fills_the_screen():
    pages = list(render_pages(pdf_of([page for page, _, _ in PAGES])))
    assert [page.title for page in pages] == [title for _, title, _ in PAGES]
    for page, (_, _, size) in zip(pages, PAGES, strict=True):
        assert Image.open(io.BytesIO(page.picture)).size == (page.width, page.height)
        assert (page.width, page.height) == pytest.approx(size, abs=1)
    assert "信号を復元する" in pages[3].text
    assert Image.open(io.BytesIO(pages[0].thumbnail)).getpixel((5, 5)) == pytest.approx((26, 56, 115), abs=8)


def test_a_scanned_page_has_a_picture_and_no_text():
    Image.new("L", (1240, 1754), 90).save(scan := io.BytesIO(), "PDF")
    (page,) = render_pages(scan.getvalue())
    assert (page.title, page.text) == ("", "")
    assert Image.open(io.BytesIO(page.phone_picture)).getpixel((50, 50)) == pytest.approx((90,) * 3, abs=4)


REFUSED = {
    "empty": b"",
    "PowerPoint.*export it as PDF": b"PK\x03\x04 ppt/slides",
    "no PDF": b"Week 1",
    "damaged": deck_of("One")[:200],
    "password": locked_pdf(),
    "501 pages": pdf_of([(WIDE, "")] * (MOST_PAGES + 1)),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_the_cause(words):
    with pytest.raises(FieldProblem, match=words):
        next(render_pages(REFUSED[words]))


def test_a_page_that_takes_too_long_is_given_up():
    endless = pdf_of([(WIDE, "0 0 m 960 9 l 500 540 l f\n" * 200_000)])
    with pytest.raises(FieldProblem, match=r"page 1 .* too much time"):
        next(render_pages(endless, page_limit_s=0.5))
