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
from .transport.spool import Spool, SpooledStream
from .transport.uplink import RefusedForGood, Uplink, gateway_url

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
        self._tls = tls
        self._driver = driver
        self._url = gateway_url(server)
        self._token = token
        self._name = name
        # By token, so that frames can never be sent as another device's.
        self._folder = spools / hashlib.sha256(token.encode()).hexdigest()[:16]
        self._halt = threading.Event()

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop`, or until the driver has finished and all is sent. What is unsent stays spooled."""
        spool = Spool(self._folder)
        tasks: list[asyncio.Task[object]] = [asyncio.create_task(stop.wait())]
        try:
            jobs = [
                asyncio.create_task(job)
                for job in (self._send_left_over(spool.left_over()), self._stream(spool))
            ]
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

    async def _send_left_over(self, streams: list[SpooledStream]) -> None:
        loop = asyncio.get_running_loop()
        for stream in streams:
            try:
                await Uplink(
                    self._url, self._token, stream, name=f"{self._name} (backlog)", loop=loop, tls=self._tls
                ).run()
            except RefusedForGood as refusal:
                if refusal.code == "bad_token":
                    raise
                log.warning("%s: %s; its frames are kept in %s", self._name, refusal, stream.set_aside())

    async def _stream(self, spool: Spool) -> None:
        loop = asyncio.get_running_loop()
        news: asyncio.Queue[Uplink | BaseException | None] = asyncio.Queue()

        def tell(item: Uplink | BaseException | None) -> None:
            with contextlib.suppress(RuntimeError):  # The program is ending; the frames are in the spool.
                loop.call_soon_threadsafe(news.put_nowait, item)

        def tell_if_failed(sending: asyncio.Task[None]) -> None:
            if not sending.cancelled() and sending.exception():
                tell(sending.exception())

        def open_uplink(stream: SpooledStream) -> Uplink:
            uplink = Uplink(self._url, self._token, stream, name=self._name, loop=loop, tls=self._tls)
            tell(uplink)
            return uplink

        def capture() -> None:
            sink, outcome = _SpoolSink(spool, open_uplink, self._name), None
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


class _SpoolSink:
    def __init__(self, spool: Spool, open_uplink: Callable[[SpooledStream], Uplink], name: str) -> None:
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
        if self._uplink:
            self._uplink.problem = problem
            self._uplink.wake()

    def end(self) -> None:
        if self._uplink:
            self._uplink.stream.is_finished = True
            self._uplink.wake()
