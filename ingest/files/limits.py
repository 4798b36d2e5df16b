"""Limits on a file's size, channels and time span.

A file over the size limit is refused before it is read.
"""

from ...core.errors import HibalisError

MAX_FILE_BYTES = 2 * 2**30
"""The largest file that is read. This also limits what an archive unpacks to."""
MAX_FILE_CHANNELS = 512
MAX_SPAN_S = 366 * 86400


def check_size(size: int, what: str = "the file", limit: int | None = None) -> None:
    limit = limit or MAX_FILE_BYTES
    if size > limit:
        raise HibalisError(
            f"{what} is {size / 2**30:.1f} GiB; the limit is {limit / 2**30:.2g} GiB, so split it"
        )


def check_channel_count(count: int) -> None:
    if count > MAX_FILE_CHANNELS:
        raise HibalisError(f"it has {count} channels; the limit is {MAX_FILE_CHANNELS}")
