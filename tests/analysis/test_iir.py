import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from hibalis.analysis import iir

NOISE = np.random.default_rng(0).normal(size=(2, 3, 600))


@given(
    rate_hz=st.integers(4, 2000),
    low=st.floats(0.001, 0.2),
    width=st.floats(0.01, 0.25),
    order=st.integers(1, 6),
    kind=st.sampled_from(["lowpass", "highpass", "bandpass"]),
)
def test_a_design_filters_as_scipys_does(rate_hz, low, width, order, kind):
    low_hz, high_hz = low * rate_hz, (low + width) * rate_hz
    edges = {"lowpass": (None, high_hz), "highpass": (low_hz, None), "bandpass": (low_hz, high_hz)}[kind]
    theirs = signal.butter(order, np.squeeze([e for e in edges if e]), kind, fs=rate_hz, output="sos")
    ours = iir.butterworth_sections(rate_hz, *edges, order)
    assert np.allclose(signal.sosfilt(ours, NOISE), signal.sosfilt(theirs, NOISE), rtol=0, atol=1e-8)


@pytest.mark.parametrize("edges", [(None, None), (0, 10), (10, 5), (50, None)])
def test_an_impossible_design_is_refused(edges):
    with pytest.raises(ValueError, match="no filter can pass"):
        iir.butterworth_sections(100, *edges, 2)


@pytest.mark.parametrize("loop", [iir._LOOP, iir._through_scipy_signal])
def test_either_loop_goes_on_from_its_state_as_scipy_does(loop, monkeypatch):
    monkeypatch.setattr(iir, "_LOOP", loop)
    sections, state = iir.butterworth_sections(200, 1, 40, 2), np.zeros((2, 3, 2, 2))
    parts = [iir.filtered(sections, part, state) for part in np.split(NOISE, [1, 250], axis=-1)]
    assert np.array_equal(np.concatenate(parts, axis=-1), signal.sosfilt(sections, NOISE))


def test_the_pinned_scipy_has_the_compiled_loop():
    assert iir._LOOP is not iir._through_scipy_signal
