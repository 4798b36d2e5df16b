"""The option of every command that works on a data folder."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None, typer.Option(help="The data folder.", show_default="~/.local/share/hibalis/data")
]
