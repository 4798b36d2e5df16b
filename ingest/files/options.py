"""What a user can say about a file where the file itself is ambiguous."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from ...core.channels import MAX_RATE_HZ, MIN_RATE_HZ, Channel
from ...core.errors import HibalisError
from ...core.formats.text_decoding import is_character_set

USUAL_TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
"""The units that are tried for a time column that names none, each in seconds."""
SECONDS_PER_UNIT = USUAL_TIME_UNITS | {"min": 60.0, "h": 3600.0}
BOARD_NAMES = ("cyton", "daisy", "ganglion", "synthetic", "muse", "muse-2016", "muse-athena")

Choose = Callable[[tuple[Channel, ...]], dict[int, Channel]]
"""A function from all of a file's channels to those that were asked for, keyed by their index."""


def _option(metavar: str, help: str) -> Any:
    return field(default=None, metadata={"help": help, "metavar": metavar})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Options for reading a file.

    Each field is the command-line option of the same name, except that `rate_hz` is `--rate`.
    """

    rate_hz: float | None = _option("HZ", "samples a second, where a text file gives no rate or a wrong one")
    time_column: str | None = _option("NAME", "a table's time column: its name, its number from 1, or none")
    time_unit: str | None = _option("UNIT", f"the unit of a time column: {', '.join(SECONDS_PER_UNIT)}")
    encoding: str | None = _option("NAME", "the encoding of a text file, such as cp1251 or shift_jis")
    decimal: str | None = _option("MARK", "the decimal mark of a text file: point or comma")
    board: str | None = _option("NAME", f"the board behind a BrainFlow file: {', '.join(BOARD_NAMES)}")
    stream: str | None = _option("LIST", "one person's streams in an XDF file, by name, source id or number")

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise HibalisError(f"--rate is {self.rate_hz:g}; it must be from {MIN_RATE_HZ} to {MAX_RATE_HZ}")
        _check_choice("--time-unit", self.time_unit, SECONDS_PER_UNIT)
        _check_choice("--decimal", self.decimal, ("point", "comma"))
        _check_choice("--board", self.board, BOARD_NAMES)
        if self.encoding is not None:
            _check_encoding(self.encoding)


def _check_choice(option: str, value: str | None, valid: Collection[str]) -> None:
    if value is not None and value not in valid:
        raise HibalisError(f"{option} is {value!r}; use one of: {', '.join(valid)}")


def _check_encoding(name: str) -> None:
    if not is_character_set(name):
        raise HibalisError(f"--encoding is {name!r}; use one such as utf-8, cp1252 or shift_jis")
