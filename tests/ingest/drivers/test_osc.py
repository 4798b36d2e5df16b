import contextlib
import socket

import numpy as np
import pytest
from pythonosc.osc_message_builder import build_msg

from hibalis.ingest.room import Sensor, driver_for
from tests.support.capturing import capturing, ticking
from tests.support.waiting import until


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def phone(port, mark, *, address="127.0.0.1", prefix=""):
    """Its TP9 counts samples, and its AF7 says which phone it is."""
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind((address, 0))

        def send(tick):
            datagrams = [
                build_msg(f"{prefix}/muse/eeg", [float(12 * tick + n), mark, 800.0, 800.0, 1.5]).dgram
                for n in range(12)
            ]
            datagrams += [build_msg(f"{prefix}/muse/ppg", [1.0, 2.0, 3.0]).dgram] * 3
            datagrams += [build_msg(f"{prefix}/muse/acc", [0.0, 0.5, 1.0]).dgram] * 2
            datagrams += [
                b"\xff junk",
                build_msg(f"{prefix}/muse/eeg", "x").dgram,
                build_msg("/muse/batt", [1, 2, 3, 4]).dgram,
            ]
            for datagram in datagrams:
                sender.sendto(datagram, ("127.0.0.1", port))

        with ticking(12 / 256, send):
            yield


@pytest.mark.parametrize("by", ["port", "sender", "prefix"])
def test_phones_are_told_apart(by):
    ports = [free_udp_port(), free_udp_port()] if by == "port" else [free_udp_port()] * 2
    senders = ["127.0.0.2", "127.0.0.3"] if by == "sender" else [None, None]
    prefixes = ["/anna", "/ben"] if by == "prefix" else [None, None]
    with contextlib.ExitStack() as stack:
        students = []
        for mark, (port, sender, prefix) in enumerate(zip(ports, senders, prefixes, strict=True)):
            students.append(
                stack.enter_context(
                    capturing(driver_for(Sensor("osc", port, sender=sender, prefix=prefix, ppg=True)))
                )
            )
            stack.enter_context(phone(port, mark, address=sender or "127.0.0.1", prefix=prefix or ""))
        until(lambda: all(len(kept.samples("TP9")) >= 512 for kept in students))
    for mark, kept in enumerate(students):
        assert set(kept.samples("AF7")) == {mark}
        assert set(np.diff(kept.samples("TP9"))) == {1}
        assert set(kept.samples("PPG2")) == {2}


def test_a_second_phone_on_the_same_port_is_never_taken_for_the_first():
    port = free_udp_port()
    with capturing(driver_for(Sensor("osc", port))) as kept:
        until(lambda: kept.has_said("no EEG comes from Mind Monitor"))
        with phone(port, 1):
            until(lambda: len(kept.samples("AF7")))
        with phone(port, 2, address="127.0.0.2"):
            until(lambda: kept.has_said("samples come from 127.0.0.2"))
    assert set(kept.samples("AF7")) == {1}


def test_the_accelerometer_comes_when_asked_for():
    port = free_udp_port()
    with capturing(driver_for(Sensor("osc", port, motion=True))) as kept, phone(port, 0):
        until(lambda: len(kept.samples("ACC Y")) >= 20)
    assert set(kept.samples("ACC Y")) == {0.5}
    assert [(c.kind, c.unit) for c in kept.streams[0].channels[4:]] == [("other", "g")] * 3


@pytest.mark.parametrize(("count", "inner"), [(4, [3, 4, 1]), (8, [7, 8, 5]), (16, [7, 8, 5])])
def test_an_athenas_pulse_is_its_inner_optics_and_is_taken_once(count, inner):
    port = free_udp_port()
    messages = [("eeg", [800.0] * 8)] * 4 + [("optics", [n + 1.0 for n in range(count)]), ("ppg", [0.0] * 3)]
    with (
        capturing(driver_for(Sensor("osc", port, ppg=True))) as kept,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):

        def send(_):
            for name, values in messages:
                sender.sendto(build_msg(f"/muse/{name}", values).dgram, ("127.0.0.1", port))

        until(lambda: kept.streams)
        with ticking(1 / 64, send):
            until(lambda: len(kept.samples("PPG3")) >= 32)
    assert [set(kept.samples(f"PPG{n}")) for n in (1, 2, 3)] == [{number} for number in inner]
