from hypothesis import given
from hypothesis import strategies as st

from hibalis.core.bus.bundles import Address, Parcel, bundle, unbundle

NATS_LIMIT = 2**20
ADDRESSES = st.builds(Address, st.integers(0, 2), st.integers(1, 3), st.integers(1, 2**31))
DATA = st.builds(bytes.__mul__, st.binary(min_size=1, max_size=1), st.sampled_from([1, 6400, 2**18, 2**19]))


@given(st.lists(st.builds(Parcel, st.sampled_from(["frames", "readings"]), ADDRESSES, DATA), max_size=30))
def test_parcels_come_out_whole_and_in_their_shards_order_from_messages_that_nats_takes(parcels):
    def lane(parcel):
        return parcel.address.shard, parcel.cargo

    messages = bundle(parcels)
    unpacked = [parcel for message in messages for parcel in unbundle(*message)]
    assert sorted(unpacked, key=lane) == sorted(parcels, key=lane)
    assert all(len(payload) < NATS_LIMIT for _, payload in messages)


def test_a_shards_frames_share_one_message():
    assert len(bundle(Parcel("frames", Address(n % 2, n % 3, n), bytes(6400)) for n in range(100))) == 2


def test_a_message_of_an_earlier_release_is_one_parcel():
    assert unbundle("hibalis.3.frames.7.11", b"data") == [Parcel("frames", Address(3, 7, 11), b"data")]


def test_a_damaged_bundle_is_skipped_with_a_warning(caplog):
    [(subject, payload)] = bundle([Parcel("frames", Address(3, 7, 11), b"data")])
    assert unbundle(subject, payload[:-1]) == []
    assert "damaged message of shard 3" in caplog.text
