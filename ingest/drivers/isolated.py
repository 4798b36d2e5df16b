"""Runs a driver in a process of its own, for a library that may hang or crash, or holds one lock for all devices.

Parent and child exchange pickles over the child's standard input and output. The end of its input ends the child.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

from ...core.channels import Channel
from ...core.errors import HibalisError
from ..driver import READ_WAIT_S, Chunk, Driver, Misconfigured

_CONNECT_WITHIN_S = 120
_CLOSE_WITHIN_S = 3

_owners: dict[str, "Isolated"] = {}
"""The driver that has each device open, by identity.

A library cannot see that another process has opened the same device.
"""


class Isolated(Driver):
    """Stands in for a driver that runs in a child process."""

    def __init__(self, make: Callable[[], Driver], *, identity: str) -> None:
        """Set up the driver that `make` returns.

        `make` is pickled and called in the child. Drivers with the same `identity` read the same device.
        """
        self._make = make
        self._identity = identity
        self._child: subprocess.Popen[bytes] | None = None
        self._inbox = queue.SimpleQueue[Any]()

    def connect(self) -> tuple[Channel, ...]:
        if _owners.setdefault(self._identity, self) is not self:
            raise HibalisError("another sensor is using this board; each needs its own port or address")
        # The child gets its own session, so that Ctrl-C reaches only the parent, which then closes it
        # cleanly.
        child = self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._inbox = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(child.stdout, self._inbox), daemon=True).start()
        if child.stdin:
            _send(child.stdin, self._make)
        try:
            return self._receive(_CONNECT_WITHIN_S)
        except queue.Empty:
            raise HibalisError(f"the board did not open within {_CONNECT_WITHIN_S} s") from None

    def read(self) -> list[Chunk]:
        try:
            return self._receive(READ_WAIT_S)
        except queue.Empty:
            return []

    def close(self) -> None:
        child, self._child = self._child, None
        if child and child.stdin:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                child.stdin.close()
                child.wait(_CLOSE_WITHIN_S)
            child.kill()
            child.wait()
        if _owners.get(self._identity) is self:
            del _owners[self._identity]

    def _receive(self, within_s: float) -> Any:
        message = self._inbox.get(timeout=within_s)
        if isinstance(message, HibalisError):
            raise message
        return message


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _listen(pipe: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(pipe))
    inbox.put(HibalisError("the board's process has ended"))


def _end_with_parent(halt: threading.Event) -> None:
    """Stop the child when the parent closes its standard input, by force if it does not stop in time."""
    os.read(0, 1)
    halt.set()
    time.sleep(_CLOSE_WITHIN_S)
    os._exit(1)  # Reached only if the library hangs.


def _relay(driver: Driver, parent: IO[bytes], halt: threading.Event) -> None:
    try:
        _send(parent, driver.connect())
        while not halt.is_set():
            if chunks := driver.read():
                _send(parent, chunks)
    except Misconfigured as error:
        _send(parent, error)
    except Exception as error:
        _send(parent, HibalisError(str(error) or type(error).__name__))


def _serve() -> None:
    parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Send the library's output to stderr, or it would corrupt the pickles.
    make = pickle.load(sys.stdin.buffer)
    halt = threading.Event()
    threading.Thread(target=_end_with_parent, args=(halt,), daemon=True).start()
    with contextlib.closing(make()) as driver, contextlib.suppress(BrokenPipeError), parent:
        _relay(driver, parent, halt)


if __name__ == "__main__":
    _serve()
