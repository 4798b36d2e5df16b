"""The child process that draws a PDF. It reads the file from standard input, and writes pages to standard output."""

import contextlib
import io
import math
import resource
import sys
from collections.abc import Iterator
from typing import Any

import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c
from PIL import Image

from . import messages
from .page_text import lines_of, title_of
from .rendering import LONGEST_S, MOST_PAGES

MEMORY_BYTES = 1536 * 2**20
PROJECTOR_BOX, PHONE_BOX, THUMBNAIL_BOX = (2560, 1440), (1280, 1280), (480, 480)
_LOCKED = (pdfium_c.FPDF_ERR_PASSWORD, pdfium_c.FPDF_ERR_SECURITY)


def _limit_resources() -> None:
    """The limit on processor time ends this process even if its parent has died."""
    limits = {resource.RLIMIT_AS: MEMORY_BYTES, resource.RLIMIT_CPU: LONGEST_S, resource.RLIMIT_CORE: 0}
    for kind, most in limits.items():
        with contextlib.suppress(ValueError):  # It is lower already, or macOS does not support it.
            resource.setrlimit(kind, (most, most))


def _encoded(image: Image.Image, file_format: str, **options: Any) -> bytes:
    image.save(encoded := io.BytesIO(), file_format, **options)
    return encoded.getvalue()


def _shrunk(image: Image.Image, box: tuple[int, int]) -> Image.Image:
    scale = min(most / side for most, side in zip(box, image.size, strict=True))
    size = math.ceil(image.width * scale), math.ceil(image.height * scale)
    return image.resize(size, Image.Resampling.HAMMING, reducing_gap=1) if scale < 1 else image


def _draw(document: pdfium.PdfDocument, index: int) -> messages.Page:
    """The large picture is a JPEG, which is several times quicker to make. The small ones, for Wi-Fi, are WebP."""
    with contextlib.closing(document[index]) as page:
        scale = min(most / side for most, side in zip(PROJECTOR_BOX, page.get_size(), strict=True))
        picture = page.render(scale=scale, rev_byteorder=True).to_pil()  # pyright: ignore[reportArgumentType]
        lines = lines_of(page)
    for_phones = _shrunk(picture, PHONE_BOX)
    return messages.Page(
        number=index + 1,
        page_count=len(document),
        title=title_of(lines),
        text="\n".join(line.text for line in lines),
        width=picture.width,
        height=picture.height,
        picture=_encoded(picture, "JPEG", quality=88, subsampling="4:4:4"),
        phone_picture=_encoded(for_phones, "WEBP", quality=80, method=0),
        thumbnail=_encoded(_shrunk(for_phones, THUMBNAIL_BOX), "WEBP", quality=80, method=0),
    )


def _messages_for(pdf: bytes) -> Iterator[messages.Page | messages.Refusal]:
    try:
        document = pdfium.PdfDocument(pdf)
    except pdfium.PdfiumError as error:
        if error.err_code in _LOCKED:
            yield messages.Refusal("this PDF is locked with a password. Export it again without one")
        else:
            yield messages.Refusal("this PDF is damaged, or has no pages. Export it again")
        return
    if len(document) > MOST_PAGES:
        yield messages.Refusal(
            f"this PDF has {len(document):,} pages, and the limit is {MOST_PAGES}. Split it"
        )
        return
    for index in range(len(document)):
        try:
            yield _draw(document, index)
        except (pdfium.PdfiumError, ValueError, ZeroDivisionError):
            yield messages.Refusal(f"page {index + 1} of this PDF is damaged. Export it again")
            return


def main() -> None:
    _limit_resources()
    for message in _messages_for(sys.stdin.buffer.read()):
        messages.send(sys.stdout.buffer, message)


if __name__ == "__main__":
    main()
