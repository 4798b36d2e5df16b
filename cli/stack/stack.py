"""Runs a data folder's database and bus, and the roles (server, analysis, recorder) that use them."""

import contextlib
import http.client
import json
import os
import signal
import sys
from pathlib import Path
from types import TracebackType
from typing import Self
from urllib.parse import urlsplit

from ...core.errors import HibalisError
from ...core.files import lock_folder, write_private
from ...core.settings import load_settings
from ..running import require_unix
from .nats import start_nats
from .ports import certified_url, listen_on, local_url, trusting_own_server
from .postgres import EmbeddedPostgres
from .supervisor import Child, Supervisor
from .tls import Tls

_SERVED_AT = "served-at.txt"
ADDRESSES = "running.json"
"""A file in the data folder, present while it is in use, that tells other commands how to reach its database
and bus.
"""
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stopped(BaseException):
    pass


class Stack:
    """A context manager that starts Postgres and NATS on a data folder.

    Ctrl-C or SIGTERM at any moment ends it, and every process that it started.
    """

    def __init__(
        self,
        data_dir: Path,
        *,
        host: str = "127.0.0.1",
        port: int | None = None,
        migrates: bool = True,
        stays_small: bool = False,
        tls: Tls | None = None,
    ) -> None:
        """Configure the stack.

        With `stays_small`, a child process prepares the database and the bus, so that this one never imports
        their libraries.
        """
        self.data_dir = data_dir.expanduser().resolve()
        self.settings = load_settings()
        self.supervisor = Supervisor(self.data_dir / "processes.json")
        self._host, self._port, self._migrates = host, port, migrates
        self._tls, self._stays_small = tls, stays_small
        self.first_run_path: str | None = None
        """The path of the link that creates the first account.

        It is set only with `stays_small`, and if there is no admin.
        """
        self.variables: dict[str, str] = {}
        """Extra environment variables for the roles."""
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        require_unix()
        try:
            self._open()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            if isinstance(error, OSError):
                raise HibalisError(
                    f"cannot use {error.filename or self.data_dir}: {error.strerror}"
                ) from None
            raise
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        self._cleanup.close()
        # Being stopped is success for a server, but failure for a command that was cut short.
        if kind is _Stopped:
            sys.exit(0 if self._port is not None else 130)

    @property
    def url(self) -> str:
        if self.settings.public_url:
            return self.settings.public_url.rstrip("/")
        return certified_url(self._listener, self._tls.hosts) if self._tls else self.local_url

    @property
    def local_url(self) -> str:
        return local_url(self._listener, secure=self._tls is not None)

    def start_roles(self, *further: tuple[str, ...]) -> None:
        """Start the recorder, the analysis worker and the server.

        Once the server answers, start any `further` roles.
        """
        self.start_role("recorder")
        self.start_role("analysis")
        descriptor = self._listener.fileno()
        tls_arguments = self._tls.arguments if self._tls else ()
        server = self.start_role("server", "--fd", str(descriptor), *tls_arguments, descriptors=(descriptor,))
        self.supervisor.wait_until(server, self._is_serving)
        for role in further:
            self.start_role(*role)

    def start_role(self, role: str, *arguments: str, descriptors: tuple[int, ...] = ()) -> Child:
        variables = {
            "HIBALIS_DATABASE_URL": self.settings.database_url,
            "HIBALIS_NATS_URL": self.settings.nats_url,
        }
        variables["HIBALIS_RESULTS_DIR"] = os.environ.get("HIBALIS_RESULTS_DIR") or str(
            self.data_dir / "results"
        )
        # -P: a file in the user's working folder must not stand in for a library.
        command = [sys.executable, "-P", "-m", "hibalis.cli", "run", role, *arguments]
        child = Child(role, command, os.environ | variables | self.variables, descriptors=descriptors)
        self.supervisor.start(child)
        return child

    def _open(self) -> None:
        if self._tls and self.settings.public_url.startswith("http:"):
            raise HibalisError("with --tls-cert, HIBALIS_PUBLIC_URL must begin with https://")
        for number in _STOP_SIGNALS:
            self._cleanup.callback(signal.signal, number, signal.signal(number, _raise_stopped))
        busy = (
            f"the data folder {self.data_dir} is in use by another Hibalis; stop that one, or use --data-dir"
        )
        self._cleanup.callback(lock_folder(self.data_dir, busy=busy).close)
        (self.data_dir / ADDRESSES).unlink(missing_ok=True)
        self.supervisor.end_orphans()
        if self._port is not None:
            # Held here, so that the port stays ours while the server restarts.
            self._listener = self._cleanup.enter_context(listen_on(self._host, self._port))
        postgres = EmbeddedPostgres(self.data_dir)
        self._cleanup.callback(postgres.clean_up)
        self._cleanup.callback(self.supervisor.stop_all)
        settings = self.settings
        settings.nats_url = settings.nats_url or start_nats(self.data_dir, self.supervisor)
        settings.database_url = settings.database_url or postgres.start(self.supervisor)
        if self._stays_small:
            self._prepare_in_a_child()
        else:
            from .preparation import prepare

            prepare(settings, migrates=self._migrates)
        addresses = {"database_url": settings.database_url, "nats_url": settings.nats_url}
        write_private(self.data_dir / ADDRESSES, json.dumps(addresses).encode())
        if self._port is not None:
            write_private(self.data_dir / _SERVED_AT, self.url.encode())
        self._cleanup.callback((self.data_dir / ADDRESSES).unlink, missing_ok=True)

    def _prepare_in_a_child(self) -> None:
        """Prepare the database and the bus in a child process.

        The outcome comes through a pipe, which leaves the child's output, such as progress, to the user.
        """
        reading, writing = os.pipe()
        with os.fdopen(reading) as pipe:
            with os.fdopen(writing, "w"):
                self.start_role("prepare", str(writing), descriptors=(writing,))
            written = pipe.read()
        self.supervisor.stop("prepare")
        if not written:
            raise HibalisError("the process that prepares the database ended early; start again to go on")
        outcome = json.loads(written)
        if "error" in outcome:
            raise HibalisError(outcome["error"])
        self.first_run_path = outcome["first_run_path"]

    def _is_serving(self) -> bool:
        address = urlsplit(self.local_url).netloc
        if self._tls:
            connection = http.client.HTTPSConnection(address, timeout=1, context=trusting_own_server())
        else:
            connection = http.client.HTTPConnection(address, timeout=1)
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
        finally:
            connection.close()


def running_on(data_dir: Path) -> dict[str, str]:
    """Return the addresses of the Hibalis last started on the folder, or nothing if it was stopped cleanly."""
    addresses = {}
    with contextlib.suppress(OSError):
        addresses = json.loads((data_dir / ADDRESSES).read_text())
        addresses["public_url"] = (data_dir / _SERVED_AT).read_text()
    return addresses


def _raise_stopped(*_: object) -> None:
    raise _Stopped
