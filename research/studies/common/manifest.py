"""A manifest: a CSV that lists files, each with its person and activity."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from ....core.errors import HibalisError
from ....core.formats.numbers import plainly_spelled
from ....core.formats.text_decoding import (
    NotTextError,
    TextDecoder,
    WrongEncodingError,
    plain_text,
    separators_in,
    without_padding,
)
from ....core.signals import Mark, Signals
from .dataset import Cell, Dataset, Episode, Source

MAX_BYTES = 2**22
MAX_ROWS = 20_000
_REQUIRED = ("file", "person", "activity")
_OPTIONAL = ("start_s", "end_s", "rating", "session")
_HEADER_WITHIN = 50
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2},\d{3}")

Row = dict[str, str]


def read_manifest(
    path: Path, read: Callable[[Path], Signals], find: Callable[[str], Path] | None = None
) -> Dataset:
    """Read a manifest as a dataset. A file may have many rows, one for each of its labelled spans.

    `find` turns a listed name into a file. By default it looks on the disk.
    """
    try:
        text, is_guessed = _text_of(path)
        sources, columns = _sources(list(_rows(text)), find or partial(_found, folder=path.parent), read)
    except OSError as error:
        raise HibalisError(f"{path}: {error.strerror or error}") from None
    except (HibalisError, csv.Error) as error:
        raise HibalisError(f"{path}: {error}") from None
    warnings = []
    if is_guessed:
        warnings.append(
            f"{path.name} is not UTF-8, so cp1252 was assumed; if names look wrong, save it as UTF-8."
        )
    marks = marks_of(sources)
    sources = [replace(source, load=partial(_checked, source, warnings)) for source in sources]
    return Dataset(
        sources, marks, warnings=warnings, columns=columns, origin=f"{path.resolve().parent.name}/{path.name}"
    )


def is_manifest(path: Path) -> bool:
    """Return whether a file has a manifest's header."""
    try:
        text, _ = _text_of(path)
        _rows(text)
    except (HibalisError, csv.Error):
        return False
    return True


def marks_of(sources: list[Source]) -> dict[str, list[Mark]]:
    """Return each session's marks, which are the labelled spans of all its sources."""
    marks: dict[str, set[Mark]] = {}
    for source in sources:
        marks.setdefault(source.session, set()).update(
            episode.as_mark() for episode in source.episodes if episode.activity
        )
    return {session: sorted(own) for session, own in marks.items()}


def _checked(source: Source, warnings: list[str]) -> Signals:
    signals = source.load()
    for episode in source.episodes:
        warning = (
            f"{source.name} ends before its row from {episode.start_s:g} s begins, so that row is empty."
        )
        if episode.start_s >= signals.duration_s and warning not in warnings:
            warnings.append(warning)
    return signals


def _text_of(path: Path) -> tuple[str, bool]:
    if path.exists() and not path.is_file():
        raise HibalisError("it is a folder or a device, not a manifest")
    if path.stat().st_size > MAX_BYTES:
        raise HibalisError(
            f"it is over the limit of {MAX_BYTES // 2**20} MB for a manifest, which is a CSV that lists files"
        )
    with path.open("rb") as file:
        decoder = TextDecoder(file)
        try:
            text = "".join(plain_text(decoder.pieces()))
        except (NotTextError, WrongEncodingError):
            raise HibalisError(
                "it is no manifest, which is a CSV with the columns file, person and activity"
            ) from None
    # The database can't store a NUL, and nobody meant to type one.
    return without_padding(text).replace("\0", ""), decoder.is_guessed


def _rows(text: str) -> Iterator[tuple[int, Row]]:
    """Find the header, and return each row below it with its line number."""
    for separator in separators_in(text):
        lines = _numbered_lines(text, separator)

        for _, header in islice(lines, _HEADER_WITHIN):
            if set(_REQUIRED) <= set(_column_names(header)):
                return _rows_below(header, lines)
    raise HibalisError("it has no header with the columns file, person and activity")


def _numbered_lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _column_names(header: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().casefold()) for cell in header]


def _rows_below(header: list[str], lines: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, Row]]:
    names = _column_names(header)
    if twice := [name for name in (*_REQUIRED, *_OPTIONAL) if names.count(name) > 1]:
        raise HibalisError(f"it has two columns named {twice[0]}")
    for line, raw_cells in lines:
        cells = [cell.strip() for cell in raw_cells]
        if not any(cells):
            continue
        if any(cells[len(names) :]):
            raise HibalisError(f"line {line} has more cells than the header")
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        is_header_again = cells == [cell.strip() for cell in header]
        if not is_comment and not is_header_again:
            yield line, {name: _tidied(name, cell) for name, cell in zip(names, cells, strict=False)}


def _tidied(column: str, cell: str) -> str:
    if column == "file":
        return cell  # Spaces in a file's name must be kept exactly.
    return " ".join(cell.split())


def _sources(
    rows: list[tuple[int, Row]], find: Callable[[str], Path], read: Callable[[Path], Signals]
) -> tuple[list[Source], dict[str, list[Cell]]]:
    if not rows or len(rows) > MAX_ROWS:
        raise HibalisError(f"it lists {len(rows):,} files; a manifest has from 1 to {MAX_ROWS:,} rows")
    sources: dict[Path, Source] = {}
    columns: dict[str, list[Cell]] = {}
    spellings: dict[tuple[str, str], str] = {}

    def label(row: Row, column: str) -> str:
        """Return a label as it was first spelled, so that "Rest" and "rest" are one activity."""
        text = unicodedata.normalize("NFC", row.get(column, ""))
        return spellings.setdefault((column, text.casefold()), text)

    for line, row in rows:
        try:
            if empty := [column for column in ("file", "person") if not row.get(column)]:
                raise HibalisError(f"its {empty[0]} is empty")
            file, person, session = find(row["file"]), label(row, "person"), label(row, "session")
            source = sources.setdefault(file, Source(row["file"], person, partial(read, file), [], session))
            if (source.person, source.session) != (person, session):
                raise HibalisError(f"{row['file']} was listed before, with another person or session")
            _add(source.episodes, _episode(row, label(row, "activity")))
        except HibalisError as error:
            raise HibalisError(f"line {line}: {error}") from None
        for name, text in row.items():
            if name and text and name not in (*_REQUIRED, *_OPTIONAL):
                columns.setdefault(name, []).append(Cell(person, label(row, "activity"), text, source.name))
    return list(sources.values()), columns


def _found(name: str, folder: Path) -> Path:
    """Find a listed file beside the manifest, or else in the working folder.

    Windows separators and macOS's Unicode normalisation are tried too.
    """
    spellings = (name, name.replace("\\", "/"))
    for base in (folder, Path()):
        for spelling in (*spellings, *(unicodedata.normalize(f, spellings[1]) for f in ("NFC", "NFD"))):
            try:
                if (file := base / Path(spelling).expanduser()).is_file():
                    return file.resolve()
            except (OSError, RuntimeError, ValueError):
                continue
    raise HibalisError(f"there is no file {name[:200]!r}, beside the manifest or in the working folder")


def _episode(row: Row, activity: str) -> Episode:
    start_s, end_s, rating = (_number(row, column) for column in ("start_s", "end_s", "rating"))
    if end_s is None:
        end_s = math.inf
    episode = Episode(activity, start_s or 0.0, end_s, rating)
    if not 0 <= episode.start_s < episode.end_s:
        raise HibalisError("start_s must be 0 or more, and end_s later than that")
    return episode


def _add(episodes: list[Episode], new: Episode) -> None:
    # Signal that is listed twice could be in both a training and a test fold.
    if any(new.start_s < other.end_s and other.start_s < new.end_s for other in episodes):
        raise HibalisError("this part of the file was listed before; give each row its own start_s and end_s")
    episodes.append(new)
    episodes.sort(key=lambda episode: episode.start_s)


def _number(row: Row, column: str) -> float | None:
    if not (text := row.get(column, "")):
        return None
    return number_in(text, column)


def number_in(text: str, column: str) -> float:
    if _AMBIGUOUS_NUMBER.fullmatch(text):
        raise HibalisError(f"{column} is {text!r}, which can be read in two ways; write it without the comma")
    try:
        if math.isfinite(number := float(plainly_spelled(text).replace(",", "."))):
            return number
    except ValueError:
        pass
    raise HibalisError(f"{column} is {text[:40]!r}, not a number")
