"""The ingest worker: one student's sensor, read in a thread, spooled, and sent."""

import asyncio
import contextlib
import hashlib
import logging
import ssl
import threading
from collections.abc import Callable
from pathlib import Path

from ..core.channels import Channel
from ..core.frames import Frame
from .capture import Capture
from .driver import Driver
from .transport.backlog import Backlog
from .transport.spool import Spool, SpooledStream
from .transport.uplink import Gateway, Uplink, gateway_url

log = logging.getLogger(__name__)

_FAREWELL_S = 2.0


class IngestWorker:
    def __init__(
        self,
        driver: Driver,
        *,
        server: str,
        token: str,
        spools: Path,
        name: str = "sensor",
        tls: ssl.SSLContext | None = None,
    ) -> None:
        """`tls` says whom to trust at an https address, in place of the system's authorities."""
        self._driver = driver
        self._gateway = Gateway(gateway_url(server), token, tls)
        self._name = name
        # By token, so that frames can never be sent as another device's.
        self._folder = spools / hashlib.sha256(token.encode()).hexdigest()[:16]
        self._halt = threading.Event()

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop`, or until the driver has finished and all is sent. What is unsent stays spooled."""
        spool = Spool(self._folder)
        tasks: list[asyncio.Task[object]] = [asyncio.create_task(stop.wait())]
        try:
            problems = _Problems()
            backlog = Backlog(spool, self._gateway, name=self._name, report=problems.of_backlog)
            jobs = [asyncio.create_task(job) for job in (backlog.send(), self._stream(spool, problems))]
            working = asyncio.create_task(asyncio.wait(jobs, return_when=asyncio.FIRST_EXCEPTION))
            tasks += [*jobs, working]
            await asyncio.wait([working, tasks[0]], return_when=asyncio.FIRST_COMPLETED)
            self._halt.set()
            await asyncio.wait([working], timeout=_FAREWELL_S)
            for error in [job.exception() for job in jobs if job.done()]:
                if error:
                    raise error
        finally:
            self._halt.set()
            for task in tasks:
                task.cancel()
            spool.close()

    async def _stream(self, spool: Spool, problems: "_Problems") -> None:
        loop = asyncio.get_running_loop()
        news: asyncio.Queue[Uplink | BaseException | None] = asyncio.Queue()

        def tell(item: Uplink | BaseException | None) -> None:
            with contextlib.suppress(RuntimeError):  # The program is ending; the frames are in the spool.
                loop.call_soon_threadsafe(news.put_nowait, item)

        def tell_if_failed(sending: asyncio.Task[None]) -> None:
            if not sending.cancelled() and sending.exception():
                tell(sending.exception())

        def open_uplink(stream: SpooledStream) -> Uplink:
            uplink = Uplink(self._gateway, stream, name=self._name, loop=loop, contacts=spool.contacts)
            problems.tell_through(uplink)
            tell(uplink)
            return uplink

        def capture() -> None:
            sink, outcome = _SpoolSink(spool, open_uplink, problems, self._name), None
            try:
                Capture(self._driver, sink).run(self._halt)
            except Exception as error:
                outcome = error
            sink.end()
            tell(outcome)

        # A daemon, because a device's library may block for ever.
        threading.Thread(target=capture, name=self._name, daemon=True).start()
        sending: list[asyncio.Task[None]] = []
        try:
            while isinstance(item := await news.get(), Uplink):
                sending.append(asyncio.create_task(item.run()))
                sending[-1].add_done_callback(tell_if_failed)
            if item:
                raise item
            await asyncio.gather(*sending)
        finally:
            for task in sending:
                task.cancel()


class _Problems:
    """A device reports one problem at a time. Its sensor's comes before its backlog's."""

    def __init__(self) -> None:
        self._sensor = self._backlog = ""
        self._uplink: Uplink | None = None
        self._lock = threading.Lock()

    def tell_through(self, uplink: Uplink) -> None:
        self._uplink = uplink
        self.of_sensor("")

    def of_sensor(self, problem: str) -> None:
        self._sensor = problem
        self._tell()

    def of_backlog(self, problem: str) -> None:
        self._backlog = problem
        self._tell()

    def _tell(self) -> None:
        with self._lock:
            if self._uplink:
                self._uplink.problem = self._sensor or self._backlog
                self._uplink.wake()


class _SpoolSink:
    def __init__(
        self, spool: Spool, open_uplink: Callable[[SpooledStream], Uplink], problems: _Problems, name: str
    ) -> None:
        self._problems = problems
        self._spool = spool
        self._open_uplink = open_uplink
        self._name = name
        self._uplink: Uplink | None = None

    def begin(self, channels: tuple[Channel, ...], speed: float) -> None:
        self.end()
        self._uplink = self._open_uplink(self._spool.begin(channels, speed))

    def take(self, frame: Frame) -> None:
        if self._uplink:
            self._uplink.stream.append(frame)
            self._uplink.wake()

    def report(self, problem: str) -> None:
        log.info("%s: %s", self._name, problem or "the signal is back")
        self._problems.of_sensor(problem)

    def end(self) -> None:
        if self._uplink:
            self._uplink.stream.is_finished = True
            self._uplink.wake()
