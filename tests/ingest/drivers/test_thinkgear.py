from hypothesis import given
from hypothesis import strategies as st

from hibalis.ingest.drivers.thinkgear import LossCounter, Packet, Parser

STATUS = bytes.fromhex(
    "AA AA 20 02 00 83 18 00 00 94 00 00 42 00 00 0B 00 00 64 00 00 4D 00 00 3D 00 00 07 00 00 05 04 0D 05 3D 34"
)


def packet(payload):
    return b"\xaa\xaa" + bytes([len(payload)]) + payload + bytes([255 - sum(payload) % 256])


def raw(value):
    return packet(b"\x80\x02" + value.to_bytes(2, "big", signed=True))


def test_the_specifications_examples():
    assert list(Parser().feed(STATUS + bytes.fromhex("AA AA 04 80 02 F8 00 85"))) == [
        Packet([], 0),
        Packet([-2048], None),
    ]


def test_a_further_sync_byte_and_unknown_or_extended_rows_are_passed_over():
    stream = b"\xaa" + packet(b"\x55\x02\x07" + b"\x91\x03abc" + b"\x80\x02\x00\x05")
    assert list(Parser().feed(stream)) == [Packet([5], None)]


@given(st.lists(st.integers(-2048, 2047), min_size=30, max_size=60), st.integers(1, 40))
def test_the_size_of_the_pieces_makes_no_difference(values, size):
    stream, parser = b"".join(map(raw, values)), Parser()
    assert [
        p.raw[0] for at in range(0, len(stream), size) for p in parser.feed(stream[at : at + size])
    ] == values


@given(
    st.lists(st.sampled_from([0xAA, 0xAA, 0x04, 0x80, 0x20, 0x55]) | st.integers(0, 255), max_size=200).map(
        bytes
    )
)
def test_it_finds_its_way_back_after_any_noise(noise):
    values = [v for p in Parser().feed(noise + b"".join(map(raw, range(100)))) for v in p.raw]
    assert values[-78:] == list(range(22, 100))  # A false packet that passes its check can swallow 22.


@given(st.binary(max_size=169))
def test_any_payload_is_one_packet(payload):
    assert len(list(Parser().feed(packet(payload)))) == 1


def test_losses_show_in_the_count_between_two_status_packets():
    stream = STATUS + raw(1) * 512 + STATUS + raw(1) * 509 + STATUS + raw(1) * 1024 + STATUS
    counter = LossCounter()
    assert [lost for lost in map(counter.lost_before, Parser().feed(stream)) if lost] == [3]
