"""Reads a raw capture of a ThinkGear serial stream."""

from array import array
from pathlib import Path

import numpy as np

from ...core.channels import Channel
from ...core.frames import Frame
from ...core.signals import Signals
from ..drivers import thinkgear
from .options import ReadOptions

_MIN_PACKETS = 20


def recognises(head: bytes) -> bool:
    return sum(bool(packet.raw) for packet in thinkgear.Parser().feed(head)) >= _MIN_PACKETS


def read(path: Path, _: ReadOptions) -> Signals:
    parser, losses = thinkgear.Parser(), thinkgear.LossCounter()
    runs, off_head_s = [(0, array("h"))], 0
    with path.open("rb") as file:
        while data := file.read(2**16):
            for packet in parser.feed(data):
                if lost := losses.lost_before(packet):
                    runs.append((runs[-1][0] + len(runs[-1][1]) + lost, array("h")))
                runs[-1][1].extend(packet.raw)
                off_head_s += packet.poor_signal == thinkgear.NO_CONTACT
    frames = [
        Frame(0, position, (np.array([counts]) * thinkgear.MICROVOLTS_PER_COUNT).astype(np.float32))
        for position, counts in runs
        if counts
    ]
    warnings = [f"the headset reported no skin contact for {off_head_s} s"] if off_head_s else []
    return Signals(
        (Channel("raw", "eeg", "uV", thinkgear.RATE_HZ),), frames, "thinkgear_serial", warnings=warnings
    )
