"""The ingest worker, which reads one student's sensor, spools its frames and sends them."""

import asyncio
import contextlib
import hashlib
import logging
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path

from ..core.channels import Channel
from ..core.errors import HibalisError
from ..core.frames import Frame
from . import clock, lateness
from .capture import Capture
from .driver import Driver
from .pacer import Pacer
from .transport.backlog import Backlog
from .transport.spool import Spool, SpooledStream
from .transport.uplink import Gateway, Uplink, gateway_url

log = logging.getLogger(__name__)

_FAREWELL_S = 2.0


@dataclass(frozen=True)
class Crew:
    """The pacer and the lateness log that all the workers of a room share."""

    pacer: Pacer = field(default_factory=Pacer)
    late_log: lateness.LateLog = field(default_factory=lateness.LateLog)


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
        crew: Crew | None = None,
    ) -> None:
        """Set up the worker.

        `tls` gives the certificate authorities to trust at an https address, in place of the system's.
        """
        self._driver = driver
        self._crew = crew or Crew()
        self._gateway = Gateway(gateway_url(server), token, tls)
        self._name = name
        # The folder is named by the token's hash, so that frames can never be sent as another device's.
        self._folder = spools / hashlib.sha256(token.encode()).hexdigest()[:16]
        self._halt = threading.Event()

    async def run(self, stop: asyncio.Event) -> None:
        """Run until `stop` is set, or until the driver has finished and everything is sent.

        Unsent frames stay in the spool.
        """
        spool = Spool(self._folder)
        tasks: list[asyncio.Task[object]] = [asyncio.create_task(stop.wait())]
        problems = _Problems(self._crew.late_log)
        try:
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
            self._crew.late_log.forget(problems)
            spool.close()

    async def _stream(self, spool: Spool, problems: "_Problems") -> None:
        """Capture from the driver, and run an uplink for each stream that begins."""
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

        async def capture() -> None:
            if self._driver.is_paced:
                sink = _PacedSink(self._driver, spool, open_uplink, problems, self._name)
                await self._crew.pacer.run(Capture(self._driver, sink).steps(self._halt), self._halt, sink)
            else:
                sink = _SpoolSink(spool, open_uplink, problems, self._name)
                await _in_own_thread(lambda: Capture(self._driver, sink).run(self._halt), self._name)
            sink.end()
            tell(None)

        tasks = [asyncio.create_task(capture())]
        tasks[0].add_done_callback(tell_if_failed)
        try:
            while isinstance(item := await news.get(), Uplink):
                tasks.append(asyncio.create_task(item.run()))
                tasks[-1].add_done_callback(tell_if_failed)
            if item:
                raise item
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()


async def _in_own_thread(work: Callable[[], None], name: str) -> None:
    outcome = Future[None]()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    # The thread is a daemon, because a device's library may block for ever.
    threading.Thread(target=run, name=name, daemon=True).start()
    await asyncio.wrap_future(outcome)


class _Problems:
    """Chooses the one problem that a device reports: its sensor's first, then lateness, then its backlog's."""

    def __init__(self, late_log: lateness.LateLog) -> None:
        self._sensor = self._lateness = self._backlog = ""
        self._late_log = late_log
        self._uplink: Uplink | None = None
        self._lock = threading.Lock()

    def tell_through(self, uplink: Uplink) -> None:
        self._uplink = uplink
        self.of_sensor("")

    def of_sensor(self, problem: str) -> None:
        self._sensor = problem
        self._tell()

    def of_timing(self, *, behind_s: float, unanswered_s: float) -> None:
        cause = lateness.cause_of(behind_s=behind_s, unanswered_s=unanswered_s, was_late=bool(self._lateness))
        if cause:
            self._late_log.note_late(self, cause)
        elif self._lateness:
            self._late_log.note_caught_up(self)
        if cause != self._lateness:
            self._lateness = cause
            self._tell()

    def of_backlog(self, problem: str) -> None:
        self._backlog = problem
        self._tell()

    def _tell(self) -> None:
        with self._lock:
            if self._uplink:
                self._uplink.problem = self._sensor or self._lateness or self._backlog
                self._uplink.wake()


class _SpoolSink:
    """A sink that writes each frame to the spool and wakes the stream's uplink."""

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
        self._append([frame], behind_s=0.0)
        self.send()

    def send(self) -> None:
        if self._uplink:
            self._uplink.wake()

    def report(self, problem: str) -> None:
        log.info("%s: %s", self._name, problem or "the signal is back")
        self._problems.of_sensor(problem)

    def end(self) -> None:
        if self._uplink:
            self._uplink.stream.is_finished = True
            self._uplink.wake()

    def _append(self, frames: list[Frame], *, behind_s: float) -> None:
        if self._uplink:
            stream = self._uplink.stream
            unanswered_s = stream.longest_wait_s
            stream.append(*frames)
            self._problems.of_timing(behind_s=behind_s, unanswered_s=unanswered_s)


class _PacedSink(_SpoolSink):
    """A sink for paced drivers.

    It receives frames on the event loop, so it buffers them until `keep` writes them in a thread.
    """

    def __init__(
        self,
        driver: Driver,
        spool: Spool,
        open_uplink: Callable[[SpooledStream], Uplink],
        problems: _Problems,
        name: str,
    ) -> None:
        super().__init__(spool, open_uplink, problems, name)
        self._driver = driver
        self._taken: list[Frame] = []
        self._due_at = 0.0
        self._failure = ""

    def take(self, frame: Frame) -> None:
        self._taken.append(frame)

    def keep(self) -> None:
        frames, self._taken = self._taken, []
        due_at, self._due_at = self._due_at, self._driver.next_due_at()
        if not frames:
            return
        failure = ""
        try:
            self._append(frames, behind_s=clock.now() - due_at)
        except HibalisError as error:  # The worker goes on, to send what waits in memory.
            failure = str(error)
        if failure != self._failure:
            self._failure = failure
            self.report(failure)
