"""Devices: one that speaks the wire protocol by hand, and the real ingest worker in a thread."""

import asyncio
import contextlib
import json
import secrets
import threading

import msgspec
from websockets.sync.client import connect

from hibalis.core import wire
from hibalis.ingest.transport.uplink import gateway_url
from hibalis.ingest.worker import Crew, IngestWorker


class HandDevice:
    def __init__(self, socket):
        self.socket = socket
        self.sequence = 0
        self.notices = []

    def answer(self):
        while (message := json.loads(self.socket.recv(30)))["type"] == "notice":
            self.notices.append(message)
        return message

    def send(self, frame):
        self.sequence += 1
        self.socket.send(wire.encode_frame(self.sequence, frame))
        return self.answer()

    def send_all(self, frames):
        for frame in frames:
            assert self.send(frame) == {"type": "ack", "sequence": self.sequence}


def hello(token, channels, **fields):
    stream = secrets.token_hex(8)
    listed = msgspec.to_builtins(channels)
    return {"type": "hello", "protocol": 1, "token": token, "stream": stream, "channels": listed} | fields


@contextlib.contextmanager
def hand_device(url, greeting=None):
    with connect(gateway_url(url), proxy=None, compression=None) as socket:
        device = HandDevice(socket)
        if greeting:
            socket.send(json.dumps(greeting))
            assert device.answer() == {"type": "welcome", "protocol": 1}
        yield device


def send_backlog(url, token, signals, *, age_s=None, frame_s=1.0):
    """All of `signals` at once, as if it had ended just now."""
    with hand_device(url, hello(token, signals.channels, age_s=age_s or signals.duration_s)) as device:
        device.send_all(signals.frames(frame_s))


@contextlib.contextmanager
def ingesting(url, spools, drivers):
    """`drivers` by token. Yields the thread, which ends when every driver has finished and all is sent."""
    loop, stop, errors = asyncio.new_event_loop(), asyncio.Event(), []

    async def run():
        crew = Crew()
        workers = [
            IngestWorker(d, server=url, token=token, spools=spools, crew=crew) for token, d in drivers.items()
        ]
        outcomes = await asyncio.gather(*(worker.run(stop) for worker in workers), return_exceptions=True)
        errors.extend(filter(None, outcomes))
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

    thread = threading.Thread(target=loop.run_until_complete, args=(run(),))
    thread.start()
    try:
        yield thread
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join(30)
        loop.close()
    if errors:
        raise errors[0]
