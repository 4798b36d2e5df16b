"""`hibalis doctor`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..data_options import DataDir

if TYPE_CHECKING:
    from ..examination import Finding


def doctor(
    url: Annotated[
        str | None, typer.Option(help="The address that people use.", show_default="the server's own")
    ] = None,
    data_dir: DataDir = None,
    as_json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    """Check a running installation, and say what to do about each failure."""
    findings = _examine(url, data_dir)
    if as_json:
        print(json.dumps([finding._asdict() for finding in findings], indent=1))
    else:
        for part, verdict, words in findings:
            print(f"{verdict:8} {part:9} {words}")
    if any(finding.verdict == "failed" for finding in findings):
        raise typer.Exit(1)


def _examine(url: str | None, data_dir: Path | None) -> list["Finding"]:
    import asyncio

    from ...core.settings import home_dir, load_settings
    from ..examination import Finding, of_address, of_bus, of_database, of_disk
    from ..stack.stack import running_on

    settings = load_settings()
    folder = (data_dir or home_dir() / "data").expanduser()
    if running := running_on(folder):
        settings.database_url, settings.nats_url = running["database_url"], running["nats_url"]
    elif settings.database_url and settings.nats_url:
        folder = settings.results_dir
    else:
        advice = (
            "Start `hibalis serve`, name its --data-dir, or set HIBALIS_DATABASE_URL and HIBALIS_NATS_URL."
        )
        return [Finding("server", "failed", f"Hibalis is not running on {folder}. {advice}"), of_disk(folder)]
    url = url or settings.public_url or running.get("public_url")
    unknown = Finding("address", "warning", "It was not checked. Give --url, or set HIBALIS_PUBLIC_URL.")
    findings = list(of_address(url if "://" in url else f"http://{url}")) if url else [unknown]
    return [*findings, *of_database(settings.database_url, folder), *asyncio.run(of_bus(settings))]
