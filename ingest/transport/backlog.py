"""Sends the signal that earlier runs left in the spool, under the device's current token or its earlier ones."""

import asyncio
import logging
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from ...core.errors import HibalisError
from ...core.reasons import UNDATED_SIGNAL
from .dating import date_stream
from .spool import DATE_FILE, Spool, SpooledStream, keys_of_device
from .uplink import Gateway, RefusedForGood, Uplink

log = logging.getLogger(__name__)

_NEIGHBOURS_START_WITHIN_S = 1.5


class Backlog:
    def __init__(self, spool: Spool, gateway: Gateway, *, name: str, report: Callable[[str], None]) -> None:
        """Find the unsent streams, which must be done before a new stream begins.

        `report` is called if some signal cannot be sent.
        """
        self._spool = spool
        self._gateway = gateway
        self._name = f"{name} (backlog)"
        self._report = report
        self._left_over = spool.left_over()

    async def send(self) -> None:
        await self._send_all(self._left_over)
        await self._send_all(await self._inherit())

    async def _send_all(self, streams: list[SpooledStream]) -> None:
        undated = [stream.info.key for stream in streams if stream.began is None and stream.waiting]
        server = await self._gateway.recall(undated, name=self._name)
        for stream in streams:
            if stream.info.key in undated:
                stream.began = date_stream(stream, self._spool.contacts, server)
            if stream.began is None and stream.waiting:
                self._keep(stream)
            else:
                await self._send(stream)

    async def _send(self, stream: SpooledStream) -> None:
        loop = asyncio.get_running_loop()
        try:
            await Uplink(
                self._gateway, stream, name=self._name, loop=loop, contacts=self._spool.contacts
            ).run()
        except RefusedForGood as refusal:
            if refusal.code == "bad_token":
                raise
            log.warning("%s: %s; its frames are kept in %s", self._name, refusal, stream.set_aside())

    def _keep(self, stream: SpooledStream) -> None:
        """Leave a stream of unknown start time unsent, and tell the user how to date it."""
        log.warning(
            "%s: %s holds signal of unknown time, which is kept unsent; "
            "to send it, write when it began into %s there, and start again",
            self._name,
            stream.folder,
            DATE_FILE,
        )
        self._report(UNDATED_SIGNAL.words)

    async def _inherit(self) -> list[SpooledStream]:
        """Take over the streams spooled under this device's earlier tokens.

        A token was this device's if the server attributes one of its streams to this device.
        """
        if not self._spool.idle_neighbours():
            return []
        # Let the room's other sensors open their spools first, or they would all ask about each other's.
        await asyncio.sleep(_NEIGHBOURS_START_WITHIN_S)
        keys = await asyncio.to_thread(self._keys_of_neighbours)
        server = await self._gateway.recall(list(chain(*keys.values())), name=self._name)
        inherited = []
        for folder in keys:
            if server.streams.keys() & keys[folder]:
                try:
                    inherited += self._spool.take_over(folder)
                except (HibalisError, OSError) as error:
                    log.warning("%s: an earlier token's signal stays in %s: %s", self._name, folder, error)
        return inherited

    def _keys_of_neighbours(self) -> dict[Path, list[str]]:
        return {folder: keys_of_device(folder) for folder in self._spool.idle_neighbours()}
