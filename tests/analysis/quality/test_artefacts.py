"""Artefacts laid over real rest."""

from functools import cache
from itertools import islice

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from benchmarks.datasets import CHAIR, HEADBAND, rest_and_task
from hibalis.analysis.engine.offline import calibrate
from hibalis.core.errors import HibalisError
from tests.support.recordings import recording
from tests.support.signals import changed, column, readings_of


@cache
def people(channels):
    """Each one's first minute of rest, their baseline from it, and their second minute."""
    recording("eegmat")
    return [
        (p.baseline, calibrate(p.baseline), p.pieces[0][0])
        for p in islice(rest_and_task("eegmat", channels), 6)
    ]


def noise(low_hz, high_hz, rms_uv, count):
    shaped = sosfilt(
        butter(8, (low_hz, high_hz), "bandpass", fs=500, output="sos"),
        np.random.default_rng(0).normal(size=count),
    )
    return shaped * rms_uv / shaped.std()


def on_eeg(artefact, rows=slice(0, 3)):
    def change(samples, time_s):
        samples[rows] += artefact(time_s)
        return samples

    return change


def clench(rms_uv, for_s, every_s):
    return on_eeg(lambda t: noise(20, 120, rms_uv, len(t)) * (t % every_s >= every_s - for_s))


def blinks(height_uv, every_s):
    def lids(time_s):
        since_s = (time_s + 0.37) % every_s
        return height_uv * np.where(since_s < 0.3, np.sin(np.pi * since_s / 0.3) ** 2, 0)

    return on_eeg(lids, slice(0, 2))


def rise(channels, change, score, calibrated=True):
    """The mean change of a score, over the seconds that are still scored; 0 if none is."""
    rises = []
    for _, baseline, rest in people(channels):
        clean, spoiled = (
            readings_of(s, baseline=baseline if calibrated else None) for s in (rest, changed(rest, change))
        )
        rises += list(column(spoiled, score) - column(clean, score))
    return np.nansum(rises) / max(1, np.isfinite(rises).sum())


@pytest.mark.parametrize("channels", [HEADBAND, CHAIR], ids=["forehead", "chair"])
@pytest.mark.parametrize("calibrated", [True, False])
class TestOverRest:
    @pytest.mark.parametrize("pattern", [(30, 60, 60), (20, 30, 60), (40, 2, 10), (15, 1, 7)], ids=str)
    def test_a_clenched_jaw_does_not_raise_concentration(self, channels, calibrated, pattern):
        assert rise(channels, clench(*pattern), "concentration", calibrated) < 2

    @pytest.mark.parametrize("pattern", [(60, 4), (150, 2), (100, 1)], ids=str)
    def test_blinking_does_not_raise_somnolence(self, channels, calibrated, pattern):
        assert rise(channels, blinks(*pattern), "somnolence", calibrated) < 1

    def test_nothing_above_30_hz_counts_as_concentration(self, channels, calibrated):
        muscle = on_eeg(lambda t: noise(32, 45, 1.2, len(t)))
        # It may lower the score a little: it is taken for muscle, whose share of fast beta is taken out.
        assert -3 < rise(channels, muscle, "concentration", calibrated) < 1.5


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum_is_found_unaided_and_changes_nothing(mains_hz):
    hum = on_eeg(lambda t: 60 * np.sin(2 * np.pi * mains_hz * t))
    _, baseline, rest = people(HEADBAND)[0]
    clean, humming = readings_of(rest, baseline=baseline), readings_of(changed(rest, hum), baseline=baseline)
    assert humming[-1].details["mains_hz"] == mains_hz
    assert "mains_hz" not in clean[-1].details
    np.testing.assert_allclose(
        column(humming, "concentration")[12:], column(clean, "concentration")[12:], atol=4
    )


LOOSE = {
    "flat": (lambda x, t: 0 * x, "gives no signal"),
    "missing": (lambda x, t: np.nan * x, "is losing samples"),
    "clipped": (lambda x, t: np.clip(60 * x, -500, 500), "has no contact"),
    "mains": (lambda x, t: x + 2000 * np.sin(2 * np.pi * 50.1 * t), "has no contact"),
    "muscle": (lambda x, t: x + noise(20, 120, 50, len(t)), "relax jaw"),
    "movement": (lambda x, t: x + noise(0.5, 3, 300, len(t)), "is moving"),
}


@pytest.mark.parametrize("fault", LOOSE)
def test_a_bad_electrode_is_named_and_left_out_and_the_rest_still_count(fault):
    spoil, words = LOOSE[fault]

    def change(samples, time_s):
        samples[0] = np.where((time_s >= 20) & (time_s < 40), spoil(samples[0], time_s), samples[0])
        return samples

    for channels in (HEADBAND, CHAIR):
        _, baseline, rest = people(channels)[0]
        readings = readings_of(changed(rest, change), baseline=baseline)
        assert readings[23].faults == {"EEG Fp1": fault}
        assert words in readings[25].reason
        for reading in readings[25:40]:
            assert "left forehead electrode" in reading.reason
            assert (reading.state == "poor_signal") == (channels == HEADBAND)
            assert (reading.concentration is None) == (reading.somnolence is None) == (channels == HEADBAND)
            assert reading.quality < 90
        assert not any(reading.state == "drowsy" for reading in readings)
        caveats = ["headband_only"] if channels == HEADBAND else []
        assert (readings[-1].reason_codes, readings[-1].concentration is None) == (caveats, False)


@pytest.mark.parametrize(("beta_uv", "gamma_uv"), [(50, 40), (40, 12), (20, 35)])
def test_what_no_scalp_gives_is_not_scored_even_after_a_baseline_of_it(beta_uv, gamma_uv):
    def junk(time_s):  # With enough slow noise that its spectrum still falls.
        bands = ((4, 12, 95), (13, 29, beta_uv), (31, 44, gamma_uv))
        return sum(noise(*band, len(time_s)) for band in bands)

    spoiled = changed(people(HEADBAND)[0][2], on_eeg(junk))
    assert not any(reading.concentration for reading in readings_of(spoiled))
    if gamma_uv > 30:
        with pytest.raises(HibalisError, match="clean EEG"):
            calibrate(spoiled)


def test_a_wandering_electrode_does_not_pass_for_sleep():
    def wander(time_s):
        walk = np.cumsum(np.random.default_rng(1).normal(size=len(time_s)))
        return 4 * sosfilt(butter(1, 0.3, "highpass", fs=500, output="sos"), walk)

    for _, baseline, rest in people(HEADBAND):
        assert not any(
            r.state == "drowsy" for r in readings_of(changed(rest, on_eeg(wander)), baseline=baseline)
        )


def test_with_blocks_of_nan_filters_recover_at_once_and_scores_stay_close():
    def lose_blocks(samples, time_s):
        lost = np.repeat(np.random.default_rng(0).random(len(time_s) // 12) < 0.02, 12)
        return np.where(lost, np.nan, samples + 800)

    for _, baseline, rest in people(CHAIR):
        clean, holed = (
            readings_of(rest, baseline=baseline),
            readings_of(changed(rest, lose_blocks), baseline=baseline),
        )
        for score in ("concentration", "somnolence"):
            assert np.abs(column(holed, score) - column(clean, score))[10:].mean() < 5
        assert 80 < column(holed, "quality").mean() < column(clean, "quality").mean()


@pytest.mark.parametrize(("gain", "offset_uv"), [(4.55, 0), (0.825, 825)])
def test_another_gain_gives_the_same_states_after_calibration(gain, offset_uv):
    def amplified(signals):
        return changed(signals, lambda samples, _: gain * samples + offset_uv)

    for first, baseline, rest in people(HEADBAND):
        states = [r.state for r in readings_of(amplified(rest), baseline=calibrate(amplified(first)))]
        assert states == [r.state for r in readings_of(rest, baseline=baseline)]


def test_a_baseline_shrugs_off_artefacts():
    def fidget(time_s):
        return (noise(20, 120, 40, len(time_s)) + noise(0.5, 3, 250, len(time_s))) * (time_s % 20 > 17)

    for first, baseline, _ in people(HEADBAND):
        spoiled = calibrate(changed(changed(first, on_eeg(fidget)), blinks(120, 5)))
        for rhythm in ("theta", "alpha", "fast_beta"):
            assert spoiled.features[f"EEG Fp1/{rhythm}"] == pytest.approx(
                baseline.features[f"EEG Fp1/{rhythm}"], abs=0.35
            )
