"""The `hibalis` command."""

import io
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

from ..core.collector import spare_the_collector
from ..core.errors import HibalisError

# Each command's module in commands/ and its attribute there, in the order in which the help lists them.
COMMANDS = {
    "demo": ("serve", "demo"),
    "serve": ("serve", "serve"),
    "ingest": ("ingest", "ingest"),
    "inspect": ("files", "inspect"),
    "analyze": ("files", "analyze"),
    "export": ("research", "export"),
    "reanalyze": ("research", "reanalyze"),
    "study": ("study", "study"),
    "backup": ("backup", "backup"),
    "restore": ("backup", "restore"),
    "doctor": ("doctor", "doctor"),
    "account-link": ("serve", "account_link"),
    "import": ("importing", "import_files"),
    "run": ("roles", "app"),
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hibalis {version('hibalis')}")
        raise typer.Exit


def _hibalis(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A smart classroom: live concentration and somnolence from sensor chairs and EEG headbands."""


def app_with(names: Iterable[str]) -> typer.Typer:
    """Build the app with only the named commands, so that running one does not import the others' libraries."""
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_hibalis)
    for name in names:
        module, attribute = COMMANDS[name]
        command = getattr(import_module(f".commands.{module}", __package__), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    spare_the_collector()
    if sys.platform == "win32" and isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output would be in the code page, which can't hold every name of a file or channel.
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    named = [word for word in sys.argv[1:2] if word in COMMANDS]
    try:
        app_with(named or COMMANDS)(prog_name="hibalis")
    except HibalisError as error:
        sys.exit(f"hibalis: {error}")
