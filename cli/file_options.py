"""The options that every command which reads files shares."""

import dataclasses
import inspect
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Protocol

import typer

from ..core.signals import Signals
from ..ingest.files import ReadOptions, read_file


class Reader(Protocol):
    def __call__(self, file: Path, /, *, in_bids: bool = False) -> Signals: ...


_CHANNELS = typer.Option(
    metavar="LIST", help='Channels by name, each with an optional kind: "EEG Fp1,A2=ecg".'
)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command to add --channels and an option for each field of ReadOptions.

    In their place, the command receives a `read` function that applies them.
    """
    fields = dataclasses.fields(ReadOptions)

    @wraps(command)
    def with_reader(*, channels: str | None, **arguments: Any) -> None:
        options = ReadOptions(**{field.name: arguments.pop(field.name) for field in fields})

        warned: set[Path] = set()

        def read(file: Path, *, in_bids: bool = False) -> Signals:
            signals = read_file(file, options, channels=channels, in_bids=in_bids)
            if file not in warned:
                for warning in signals.warnings:
                    print(f"{file}: {warning}", file=sys.stderr)
            warned.add(file)
            return signals

        command(read=read, **arguments)

    annotations: dict[str, Any] = {"channels": Annotated[str | None, _CHANNELS]}
    for field in fields:
        flag = "--" + field.name.removesuffix("_hz").replace("_", "-")
        annotations[field.name] = Annotated[field.type, typer.Option(flag, **field.metadata)]
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "read"]
    added = [
        inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=a)
        for n, a in annotations.items()
    ]
    with_reader.__signature__ = inspect.Signature([*own, *added])  # pyright: ignore[reportAttributeAccessIssue]
    with_reader.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return with_reader
