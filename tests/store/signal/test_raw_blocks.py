import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hibalis.store.signal.raw_blocks import decode_samples, encode_samples


@given(arrays(np.uint32, array_shapes(min_dims=2, max_dims=2, max_side=40)))
def test_every_bit_pattern_survives_storage(bits):
    decoded = decode_samples(encode_samples(bits.view(np.float32)), bits.shape[1])
    np.testing.assert_array_equal(decoded.view(np.uint32), bits)


@given(st.floats(1e-9, 1e3), st.floats(-1e3, 1e3), st.integers(0, 2**32 - 1))
def test_a_converters_levels_survive_storage_and_take_under_half(step, offset_in_steps, seed):
    levels = np.random.default_rng(seed).normal(0, 8, (3, 2000)).cumsum(axis=1).round()
    samples = ((levels + offset_in_steps) * step).astype(np.float32)
    samples[0, 7] = -0.0
    encoded = encode_samples(samples)
    assert decode_samples(encoded, 2000).tobytes() == samples.tobytes()
    assert len(encode_samples(samples[1:])) < samples[1:].nbytes / 2


@given(st.floats(3.1, 70), st.floats(1e-4, 1), st.integers(0, 2**32 - 1))
def test_levels_that_were_saved_in_finer_ones_take_under_half_too(stride, step, seed):
    levels = np.random.default_rng(seed).normal(0, 8, (3, 2000)).cumsum(axis=1).round()
    samples = ((levels * stride).round() * step).astype(np.float32)
    encoded = encode_samples(samples)
    assert decode_samples(encoded, 2000).tobytes() == samples.tobytes()
    assert len(encoded) < samples.nbytes / 2
