"""Draws a PDF's pages in a child process, so that no file can crash the server, stall it or use up its memory."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Iterator

from ...errors import FieldProblem
from .messages import Page, Refusal, receive

MOST_BYTES = 100 * 2**20
MOST_PAGES = 500
MOST_PICTURE_BYTES = 400 * 2**20
LONGEST_S = 300
LONGEST_PAGE_S = 20
_OFFICE_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How the files of PowerPoint, Keynote and Impress begin: as a ZIP archive, or as an older compound file."""
_PASSED_ON = ("PYTHON", "LD_LIBRARY_PATH", "DYLD_")
"""The child gets only the variables that Python needs to start, and so none of the server's secrets."""


def _refusal(message: str) -> FieldProblem:
    return FieldProblem("file", message)


def _check_kind(pdf: bytes) -> None:
    if not pdf:
        raise _refusal("this file is empty")
    if pdf.startswith(_OFFICE_STARTS):
        raise _refusal("this looks like a PowerPoint or Keynote file: export it as PDF, and use that")
    if b"%PDF-" not in pdf[:1024]:
        raise _refusal("this file is no PDF: export it as PDF, and use that")
    if len(pdf) > MOST_BYTES:
        raise _refusal(f"this PDF is too large: the limit is {MOST_BYTES // 2**20} MB")


@contextlib.contextmanager
def _child_drawing(pdf: bytes) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-P", "-m", f"{__package__}.child"]
    environment = {name: value for name, value in os.environ.items() if name.startswith(_PASSED_ON)}
    with tempfile.TemporaryFile() as file:
        file.write(pdf)
        file.seek(0)
        with subprocess.Popen(command, stdin=file, stdout=subprocess.PIPE, env=environment) as child:
            try:
                yield child
            finally:
                child.kill()


def _messages_in_time(child: subprocess.Popen[bytes], page_limit_s: float) -> Iterator[Page | Refusal]:
    """Yields the child's messages, and ends it if a page, or the whole file, takes too long."""
    assert child.stdout is not None
    messages, deadline = receive(child.stdout), time.monotonic() + LONGEST_S
    while True:
        watchdog = threading.Timer(min(page_limit_s, deadline - time.monotonic()), child.kill)
        watchdog.start()
        try:
            message = next(messages, None)
        finally:
            watchdog.cancel()
        if message is None:
            return
        yield message


def render_pages(pdf: bytes, *, page_limit_s: float = LONGEST_PAGE_S) -> Generator[Page, None, None]:
    """Yields each page as soon as it is drawn, or raises a `FieldProblem` that says what to do about the file."""
    _check_kind(pdf)
    drawn = picture_bytes = 0
    with _child_drawing(pdf) as child:
        for message in _messages_in_time(child, page_limit_s):
            if isinstance(message, Refusal):
                raise _refusal(message.message)
            drawn += 1
            picture_bytes += len(message.picture) + len(message.phone_picture)
            if picture_bytes > MOST_PICTURE_BYTES:
                raise _refusal("the pictures of this PDF are too large to keep. Split it")
            yield message
            if drawn == message.page_count:
                return
    raise _refusal(
        f"page {drawn + 1} of this PDF takes too much time or memory to draw. "
        "Replace its most detailed figure with a picture, and export it again"
    )
