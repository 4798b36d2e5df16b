import numpy as np
import pytest
from scipy.signal import butter, periodogram, sosfilt

from hibalis.analysis.signal.spectra import BANDS
from tests.support.signals import readings_of, signals_of, simulated


def test_streaming_band_powers_are_those_of_a_plain_periodogram():
    signals = simulated(12).pick("O1")
    samples = signals.samples("O1").astype(float)
    filtered = sosfilt(butter(2, 0.5, "highpass", fs=200, output="sos"), samples - samples[0])
    hops = [
        periodogram(filtered[end - 200 : end], 200, "hann", detrend=False)[1]
        for end in (2250, 2300, 2350, 2400)
    ]
    details = readings_of(signals)[-1].details
    for band, (low, high) in BANDS.items():
        assert details[f"{band}_power"] == pytest.approx(
            np.mean(hops, axis=0)[low : high + 1].sum(), rel=1e-3
        )


@pytest.mark.parametrize("rate_hz", [50, 125, 200, 256.03, 512])
def test_a_sine_has_its_power_in_its_band_at_any_rate(rate_hz):
    time_s = np.arange(int(12 * rate_hz)) / rate_hz
    noise = np.random.default_rng(0).normal(0, 1, len(time_s))
    details = readings_of(signals_of(rate_hz, O1=800 + 20 * np.sin(2 * np.pi * 10 * time_s) + noise))[
        -1
    ].details
    assert details["alpha_power"] == pytest.approx(200, rel=0.06)
    assert details["theta_power"] < 2
