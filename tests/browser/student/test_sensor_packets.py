"""The browser's decoders and placement, as pure functions in Chromium."""

import itertools
import random

import numpy as np
import pytest

from hibalis.core import wire
from tests.browser.bluetooth import muse_eeg_packet, muse_ppg_packet, polar_packet
from tests.support.recordings import recording

_CALL = """async ([module, name, packets]) => {
  const decode = (await import(`/static/js/sensor/drivers/${module}.js`))[name];
  return packets.map((bytes) => {
    try {
      return decode(new DataView(Uint8Array.of(9, ...bytes).buffer, 1));
    } catch (error) {
      return error.constructor.name;
    }
  });
}"""


@pytest.fixture(scope="module")
def page(system, browser):
    page = browser.new_page()
    page.goto(f"{system.url}/sign-in")
    return page


def decode_all(page, module, name, packets):
    return page.evaluate(_CALL, [module, name, [list(packet) for packet in packets]])


def decode(page, module, name, digits):
    return decode_all(page, module, name, [bytes.fromhex(digits)])[0]


def with_module(page, module, body, given=None):
    return page.evaluate(
        f"async (given) => {{ const own = await import('/static/js/sensor/{module}.js'); {body} }}", given
    )


@pytest.mark.parametrize(
    ("digits", "rate", "contact", "intervals_ms"),
    [
        ("10 49 5E 03 96 03", 73, None, [841.8, 896.5]),
        ("16 4E 1B 03 12 03", 78, True, [776.4, 767.6]),
        ("1D 04 01 FF FF 00 01", 260, False, [250]),
        ("02 3C", 60, None, []),
    ],
)
def test_heart_rate_packets(page, digits, rate, contact, intervals_ms):
    assert decode(page, "heart_rate", "decodeMeasurement", digits) == {
        "heartRate": rate,
        "hasContact": contact,
        "intervalsMs": pytest.approx(intervals_ms, abs=0.05),
    }


def test_polar_packets(page):
    digits = "00 EA 1C AC CC 99 43 52 08 00 68 00 00 58 00 00 46 00 00 02 80 FF"
    expected = {"stampNs": 599616028236586218, "samplesUv": [104, 88, 70, -32766]}
    assert decode(page, "polar", "decodeEcg", digits) == expected
    assert polar_packet(*expected.values()) == bytes.fromhex(digits)
    assert decode(page, "polar", "decodeEcg", digits.replace("08 00 68", "08 01 68")) == "BadPacket"
    assert decode(page, "polar", "decodeStartReply", "F0 02 00 0A") == 10


def test_muse_packets(page):
    (eeg,) = decode(page, "muse", "decodeEeg", "00 07 57 21 C0 52 49 06" + " 80 08 00" * 4)["columns"]
    assert eeg == pytest.approx([-319.34, -781.25, -357.42, 127.93] + [0] * 8, abs=0.005)
    assert muse_eeg_packet(7, eeg[:4]) == bytes.fromhex("00 07 57 21 C0 52 49 06")
    battery = decode(page, "muse", "decodeBattery", "01 4A B5 B8")
    assert battery == {"counter": 330, "percent": pytest.approx(90.86, abs=0.005)}
    counts = [0, 1, 256, 65536, 2**23, 2**24 - 1]
    assert decode(page, "muse", "decodePpg", muse_ppg_packet(1, counts).hex())["columns"] == [counts]
    movement = decode(page, "muse", "decodeAcceleration", "0001 4000 0000 C000 2000 0000 0000 0000 1000 0000")
    assert movement["columns"] == [[1, 0.5, 0], [0, 0, 0.25], [-1, 0, 0]]
    assert with_module(page, "drivers/muse", "return [...own.encodeCommand('d')]") == [0x02, 0x64, 0x0A]


def test_any_bytes_are_decoded_or_called_a_bad_packet(page):
    chance = random.Random(1)
    packets = [chance.choice([bytes(10), b""]) + chance.randbytes(chance.randrange(14)) for _ in range(120)]
    decoders = {
        "heart_rate": ["decodeMeasurement"],
        "polar": ["decodeEcg"],
        "muse": ["decodeEeg", "decodePpg", "decodeAcceleration", "decodeBattery"],
    }
    for module, names in decoders.items():
        for name in names:
            results = decode_all(page, module, name, packets)
            assert {result for result in results if isinstance(result, str)} == {"BadPacket"}, name


def test_the_frame_of_the_wire_protocols_example(page):
    pieces = [
        {"group": 1, "position": 400 + n, "count": 1, "driftS": -0.03, "values": [n + 1, 10 * n + 10]}
        for n in (0, 1)
    ]
    data = bytes(with_module(page, "uplink", "return [...new Uint8Array(own.encodeFrame(7, given))]", pieces))
    assert data.hex() == "07000000010002009001000000000000e2ffffff0000803f00002041000000400000a041"
    assert wire.decode_frame(data)[1].samples.tolist() == [[1, 2], [10, 20]]


@pytest.mark.parametrize("person", ["0017", "0023", "8623"])
def test_a_straps_chain_breaks_where_packets_were_lost_and_nowhere_else(page, person):
    beats_s = np.loadtxt(recording(f"marsh/{person}_beats.csv"), skiprows=1)
    ends_s, intervals_ms = beats_s[1:], 1000 * np.diff(beats_s)
    chance, packets, after_loss = random.Random(person), [], []
    for second in range(int(ends_s[0]), int(ends_s[-1])):
        (beats,) = np.nonzero(ends_s.astype(int) == second)
        if second % 50 != 49:
            packets.append([intervals_ms[beats].tolist(), second + 1 + chance.uniform(0, 0.2)])
        elif len(beats):
            after_loss.append(intervals_ms[beats[-1] + 1])
    body = "const chain = new own.BeatChain(); return given.map((packet) => chain.add(...packet)).filter(Boolean)"
    chunks = with_module(page, "drivers/heart_rate", body, packets)

    def beats_of(chunk):
        return [value for (value,) in chunk["rows"] if value]

    assert [beat for chunk in chunks for beat in beats_of(chunk)] == [
        beat for own, _ in packets for beat in own
    ]
    after_gaps = [b for a, b in itertools.pairwise(chunks) if b["index"] > a["index"] + len(a["rows"])]
    assert [beats_of(chunk)[0] for chunk in after_gaps] == after_loss


def test_a_count_that_leaps_or_stalls_is_tied_to_the_clock_again(page):
    def ten_seconds(from_s, first_index):
        return [{"index": first_index + 10 * n, "rows": [[0]] * 10, "at": from_s + n + 1} for n in range(10)]

    chunks = ten_seconds(0, 5000) + ten_seconds(12, 0) + ten_seconds(24, 90_000) + ten_seconds(60, 90_100)
    body = (
        "const placer = new own.Placer(10, 0); return given.map((chunk) => placer.place(chunk, 1).position)"
    )
    assert with_module(page, "placement", body, chunks)[9::10] == [90, 210, 330, 690]
