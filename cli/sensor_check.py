"""`hibalis ingest --check`, which analyses sensors without a server and shows the results in the terminal."""

import contextlib
import threading
import time
from collections import deque

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..analysis.engine.pipeline import Pipeline
from ..core.channels import Channel
from ..core.errors import HibalisError
from ..core.frames import Frame
from ..core.readings import Reading, Setup
from ..ingest.capture import Capture
from ..ingest.room import Sensor, driver_for

_RATE_OVER_S = 6
_REFRESH_S = 0.5
_PRINT_EVERY_S = 5
"""How often to print when the output is not a terminal, and so cannot be redrawn."""


class _Watcher:
    """A sink that analyses one sensor's frames, and keeps its newest reading and its delivered rates."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.problem = "connecting"
        self.error: HibalisError | None = None
        self.channels: tuple[Channel, ...] = ()
        self.reading: Reading | None = None
        self._arrivals: dict[int, deque[tuple[float, int]]] = {}

    def watch(self, sensor: Sensor, halt: threading.Event) -> None:
        try:
            Capture(driver_for(sensor), self).run(halt)
        except HibalisError as error:
            self.error, self.problem = error, str(error)

    def begin(self, channels: tuple[Channel, ...], speed: float) -> None:
        self._pipeline = Pipeline()
        self._pipeline.open(None, channels, Setup())
        self._arrivals = {channel.group: deque(maxlen=400) for channel in channels}
        self.channels, self.problem = channels, ""

    def take(self, frame: Frame) -> None:
        self._arrivals[frame.group].append((time.monotonic(), frame.samples.shape[1]))
        self._pipeline.push(None, frame)
        for output in self._pipeline.step().values():
            self.reading = output.readings[-1]

    def report(self, problem: str) -> None:
        self.problem = problem

    def delivered_hz(self, group: int) -> float:
        recent = [
            arrival
            for arrival in list(self._arrivals.get(group, ()))
            if arrival[0] > time.monotonic() - _RATE_OVER_S
        ]
        span_s = recent[-1][0] - recent[0][0] if recent else 0
        return sum(count for _, count in recent[1:]) / span_s if span_s > 0.5 else 0

    def summary(self) -> Text:
        reading = self.reading
        if self.problem or reading is None:
            return Text.assemble((self.name, "bold"), "  ", (self.problem or "waiting for samples", "yellow"))
        rates = {"quality": reading.quality, "heart": reading.heart_rate, "breathing": reading.breathing_rate}
        facts = ", ".join(f"{name} {value:.0f}" for name, value in rates.items() if value is not None)
        return Text.assemble((self.name, "bold"), f"  {reading.state}; {facts}  ", (reading.reason, "yellow"))

    def _verdict(self, channel: Channel, delivered_hz: float) -> str:
        if not delivered_hz:
            return "none"
        if channel.kind == "other":
            return "not analysed"
        if self.reading and channel.name in self.reading.faults:
            return self.reading.faults[channel.name]
        return "good"

    def table(self) -> Table:
        table = Table("channel", "kind", "declared Hz", "delivered Hz", "signal", box=None)
        for channel in self.channels:
            delivered_hz = self.delivered_hz(channel.group)
            word = self._verdict(channel, delivered_hz)
            signal = Text(word, "green" if word == "good" else "yellow")
            table.add_row(
                Text(channel.name), channel.kind, f"{channel.rate_hz:g}", f"{delivered_hz:.0f}", signal
            )
        return table


def check_sensors(sensors: list[Sensor], seconds: float | None) -> None:
    halt, watchers = threading.Event(), [_Watcher(sensor.name) for sensor in sensors]
    threads = [
        threading.Thread(target=w.watch, args=(s, halt), daemon=True)
        for w, s in zip(watchers, sensors, strict=True)
    ]
    for thread in threads:
        thread.start()

    def view() -> Group:
        has_room = len(watchers) <= 4
        parts: list[Text | Table] = []
        for watcher in watchers:
            parts.append(watcher.summary())
            if has_room and watcher.channels:
                parts.append(watcher.table())
        return Group(*parts)

    console, began = Console(), time.monotonic()
    printed_at = began
    with Live(console=console, auto_refresh=False) as live, contextlib.suppress(KeyboardInterrupt):
        while any(t.is_alive() for t in threads) and (seconds is None or time.monotonic() - began < seconds):
            time.sleep(_REFRESH_S)
            if len(watchers) == 1 and watchers[0].error:
                break
            live.update(view(), refresh=True)
            if not console.is_terminal and time.monotonic() - printed_at >= _PRINT_EVERY_S:
                console.print(view())
                printed_at = time.monotonic()
    print()
    halt.set()
    for thread in threads:
        thread.join(1)
    for watcher in watchers:
        if watcher.error or watcher.reading is None:
            raise HibalisError(f"{watcher.name}: {watcher.problem or 'no samples came'}")
