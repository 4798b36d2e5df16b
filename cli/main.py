"""The `hibalis` command."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ..core.errors import HibalisError
from .commands import backup, doctor, files, importing, ingest, research, roles, serve, study

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    serve.demo,
    serve.serve,
    ingest.ingest,
    files.inspect,
    files.analyze,
    research.export,
    research.reanalyze,
    study.study,
    backup.backup,
    backup.restore,
    doctor.doctor,
    serve.account_link,
):
    app.command()(command)
app.command("import")(importing.import_files)
app.add_typer(roles.app, name="run")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hibalis {version('hibalis')}")
        raise typer.Exit


@app.callback()
def _hibalis(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A smart classroom: live concentration and somnolence from sensor chairs and EEG headbands."""


def main() -> None:
    try:
        app(prog_name="hibalis")
    except HibalisError as error:
        sys.exit(f"hibalis: {error}")
