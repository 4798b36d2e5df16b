"""Channel maps, which say what signal each of a driver's inputs carries, with its gain and unit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np

from ..core.channels import KINDS, Channel, Kind, group_members, guess_kind
from ..core.frames import Frame
from .driver import Chunk, Driver, Misconfigured


class Mapping(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Describes one input.

    Its signal is (input - zero) * gain, and omitted fields keep the driver's values.
    """

    input: str | int
    """The input's name, or its number counted from 1."""
    name: str = ""
    kind: Kind | None = None
    unit: str | None = None
    gain: float = 1.0
    zero: float = 0.0


def parse_mapping(text: str) -> Mapping:
    """Parse INPUT[=NAME[:KIND[:UNIT[:GAIN[:ZERO]]]]]. An empty part keeps its default."""
    source, _, rest = text.partition("=")
    parts = [part.strip() for part in rest.split(":")]
    fields = {name: part for name, part in zip(Mapping.__struct_fields__[1:], parts, strict=False) if part}
    try:
        if len(parts) > 5:
            raise ValueError
        numbers = {name: float(fields[name]) for name in ("gain", "zero") if name in fields}
        return msgspec.convert({"input": source.strip()} | fields | numbers, Mapping)
    except (ValueError, msgspec.ValidationError):
        raise Misconfigured(
            f"--map takes INPUT=NAME:KIND:UNIT:GAIN:ZERO, such as 1=Fp1:eeg:uV:0.2, with KIND one of "
            f"{', '.join(KINDS)}; not {text!r}"
        ) from None


class Mapped(Driver):
    """Wraps a driver to rename and scale its mapped inputs, and to drop all others."""

    def __init__(self, driver: Driver, mappings: Sequence[Mapping]) -> None:
        for mapping in mappings:
            if not (mapping.gain and math.isfinite(mapping.gain) and math.isfinite(mapping.zero)):
                raise Misconfigured(
                    f"input {mapping.input} needs a finite gain other than 0, and a finite zero"
                )
        self._driver = driver
        self._mappings = mappings
        self.speed, self.is_live, self.is_paced = driver.speed, driver.is_live, driver.is_paced

    def connect(self) -> tuple[Channel, ...]:
        inputs = self._driver.connect()
        members = group_members(inputs)
        channels, steps = [], {}
        for mapping in self._mappings:
            index = _index_of(mapping.input, inputs)
            source = inputs[index]
            name = mapping.name or source.name
            guessed = guess_kind(mapping.name)
            kind = mapping.kind or (source.kind if guessed == "other" else guessed)
            unit = source.unit if mapping.unit is None else mapping.unit
            channels.append(Channel(name, kind, unit, source.rate_hz, source.group))
            steps.setdefault(source.group, []).append(
                (members[source.group].index(index), mapping.zero, mapping.gain)
            )
        self._steps = {group: np.array(own).T for group, own in steps.items()}
        return tuple(channels)

    def read(self) -> list[Chunk | Frame]:
        mapped = []
        for item in self._driver.read():
            if item.group in self._steps:
                rows, zeros, gains = self._steps[item.group]
                samples = (item.samples[rows.astype(int)] - zeros[:, None]) * gains[:, None]
                with np.errstate(over="ignore"):
                    mapped.append(replace(item, samples=samples.astype(np.float32)))
        return mapped

    def next_due_at(self) -> float:
        return self._driver.next_due_at()

    def close(self) -> None:
        self._driver.close()

    def silence(self) -> str:
        return self._driver.silence()


def _index_of(wanted: str | int, inputs: Sequence[Channel]) -> int:
    names, text = [channel.name.casefold() for channel in inputs], str(wanted).casefold()
    if text in names:
        return names.index(text)
    if text.isdecimal() and 1 <= int(text) <= len(inputs):
        return int(text) - 1
    listed = ", ".join(channel.name for channel in inputs)
    raise Misconfigured(f"the channel map names input {wanted!r}, but the sensor has {len(inputs)}: {listed}")
