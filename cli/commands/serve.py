"""`hibalis serve` and `hibalis demo`."""

import json
import os
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import HibalisError
from ..data_options import DataDir
from ..running import log_as, require_unix

Host = Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 lets other machines in.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
TlsCert = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Serve HTTPS with this certificate and its chain, in PEM form."),
]
TlsKey = Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's private key.")]


def serve(
    port: Port = 8000,
    data_dir: Annotated[
        Path | None,
        typer.Option(help="Where everything is kept.", show_default="~/.local/share/hibalis/data"),
    ] = None,
    host: Host = "127.0.0.1",
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
) -> None:
    """Run everything on this machine, until Ctrl-C."""
    require_unix()
    from ...core.settings import home_dir
    from ..stack.stack import Stack
    from ..stack.tls import load_tls

    log_as("hibalis")
    tls = load_tls(tls_cert, tls_key)
    with Stack(data_dir or home_dir() / "data", host=host, port=port, tls=tls, stays_small=True) as stack:
        stack.start_roles()
        if first_run := stack.first_run_path:
            print(f"First run: {stack.url}{first_run}\nThat link works once, and makes the first account.")
        print(f"Hibalis: {stack.url}", flush=True)
        stack.supervisor.watch_forever()


def demo(
    students: Annotated[int, typer.Option(min=0, max=500, help="How many are simulated.")] = 24,
    replay: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Seat a recording beside them. May be repeated.")
    ] = None,
    port: Port = 8000,
    data_dir: Annotated[
        Path | None,
        typer.Option(help="Where everything is kept.", show_default="~/.local/share/hibalis/demo"),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard.")] = True,
    host: Host = "127.0.0.1",
    history: Annotated[bool, typer.Option(help="Fill in the course's past weeks.")] = True,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
) -> None:
    """Run everything with a simulated class, until Ctrl-C."""
    require_unix()
    from ...core.settings import home_dir
    from ..demo.setup import check_replays, set_up_demo
    from ..stack.stack import Stack
    from ..stack.tls import load_tls

    log_as("hibalis")
    tls = load_tls(tls_cert, tls_key)
    replays = check_replays(replay or [])
    if not students and not replays:
        raise HibalisError("the class would be empty; raise --students or add --replay FILE")
    with Stack(data_dir or home_dir() / "demo", host=host, port=port, tls=tls) as stack:
        demo = set_up_demo(stack, students, replays, with_history=history)
        stack.variables["HIBALIS_DEMO_LINKS"] = json.dumps(demo.links)
        if history:
            unfinished = stack.data_dir / "history.unfinished"
            unfinished.touch()
            stack.variables["HIBALIS_DEMO_UNFINISHED"] = str(unfinished)
        stack.start_roles(("demo-class", str(demo.plan)))
        if history:
            stack.start_role("demo-history", str(demo.plan)).runs_once = True
        for title, link in demo.links.items():
            print(f"{title}: {link}", flush=True)
        if history:
            print("On a first run, the past weeks' sensor data take a few minutes to work out.")
        print("Press Ctrl-C to stop.", flush=True)
        if browser and _has_display():
            threading.Thread(target=webbrowser.open, args=(demo.links["Dashboard"],), daemon=True).start()
        stack.supervisor.watch_forever()


def account_link(
    username: Annotated[str | None, typer.Argument(help="Leave it out for the first-run link.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Print a one-time link that sets an account's password, for when no admin can sign in."""
    from ...core.settings import load_settings
    from ...store.auth import accounts
    from ..stack.attach import database_of

    with database_of(data_dir) as database, database.begin() as db:
        account = accounts.by_username(db, username) if username else None
        if username and account is None:
            raise HibalisError(f"there is no active account {username!r}")
        path = accounts.reset_path(db, account, by=None) if account else accounts.setup_path(db)
    if path is None:
        raise HibalisError("there is an admin already; name the account whose password is to be set")
    print(f"{load_settings().public_url.rstrip('/') or 'http://127.0.0.1:8000'}{path}")


def _has_display() -> bool:
    """Return whether there is a graphical display.

    Without one, Python would open a text browser over the printed link.
    """
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
