"""Signals that are awkward for EDF's 16 bits and whole records."""

from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from hibalis.core.frames import Frame
from hibalis.core.signals import Signals
from hibalis.ingest.files import read_file
from hibalis.research.export.edf import write_edf
from hibalis.research.export.segments import EdfSegment, segments_of
from hibalis.research.selection import Acquisition
from tests.support.recordings import recording
from tests.support.signals import signals_of

NOISE = np.random.default_rng(0).normal(0, 20, 2000)


def acquisition_of(signals):
    return Acquisition(None, "p0", 1, signals.channels, 0.0, 1.0)


def written(signals, path):
    stored, _ = write_edf(path, EdfSegment(acquisition_of(signals), signals.runs), [], with_types=False)
    raw = mne.io.read_raw_edf(path, verbose="error")
    return raw.get_data() * 1e6, raw, stored


def test_999_samples_between_700_and_900_uv(tmp_path):
    signals = signals_of(100, Fp1=800 + 100 * np.sin(np.arange(999) / 3))
    data, raw, _ = written(signals, tmp_path / "a.edf")
    np.testing.assert_allclose(data[0, :999], signals.samples("Fp1"), atol=0.002)
    assert (raw.info["sfreq"], list(raw.annotations.description)) == (100, ["BAD_ACQ_SKIP"])
    assert read_file(tmp_path / "a.edf").sample_count("Fp1") == 999


@pytest.mark.parametrize("name", ["2016_no_timestamps.txt", "v4_blinks_jaw_alpha.txt"])
def test_constant_channels_and_large_offsets_keep_their_detail(tmp_path, name):
    signals = read_file(recording(f"formats/openbci_gui/{name}"))
    data, _, _ = written(signals, tmp_path / "a.edf")
    for row, channel in zip(data, signals.channels, strict=True):
        samples, at = (
            signals.samples(channel.name),
            np.round(signals.times_s(channel.name) * channel.rate_hz).astype(int),
        )
        assert np.quantile(np.abs(row[at] - samples), 0.99) <= max(0.05, 0.05 * np.diff(samples).std())


def test_one_sample_of_1e7_is_clipped_and_marked_and_the_rest_keeps_its_detail(tmp_path):
    data, raw, (stored,) = written(
        signals_of(200, Fp1=np.where(np.arange(2000) == 700, 1e7, NOISE)), tmp_path / "a.edf"
    )
    assert np.delete(np.abs(data[0] - NOISE), 700).max() < 0.1
    assert (stored.clipped_samples, raw.annotations[0]["description"], raw.annotations[0]["onset"]) == (
        1,
        "BAD_CLIPPED",
        3.5,
    )


@given(
    values=st.lists(st.floats(width=32), min_size=1, max_size=30),
    rate_hz=st.sampled_from([0.5, 12.8, 200, 256.03, 200 / 3]),
)
@example(values=[0.0, 9.9e-06], rate_hz=200)
def test_any_values_at_any_rate_give_a_file_that_opens_and_is_as_fine_as_it_says(
    tmp_path_factory, values, rate_hz
):
    signals = signals_of(rate_hz, Fp1=values)
    data, raw, (stored,) = written(signals, tmp_path_factory.getbasetemp() / "any.edf")
    assert raw.info["sfreq"] == pytest.approx(rate_hz, rel=1e-5)
    known = np.isfinite(values)
    errors = np.abs(data[0, : len(values)][known] - np.array(values)[known])
    assert (errors > 0.51 * stored.resolution + 1e-6).sum() <= stored.clipped_samples


def test_markers_follow_a_drifting_clock_to_their_samples():
    signals = signals_of(256, Fp1=[0])
    frames = [Frame(0, 2560 * n, np.zeros((1, 2560)), 2560 * n * (1 / 256.03 - 1 / 256)) for n in range(540)]
    (onset_s,) = EdfSegment(acquisition_of(signals), frames).onsets_s([5390])
    assert onset_s * 256 == pytest.approx(5390 * 256.03, abs=2)


def test_a_12_hour_gap_starts_a_new_file():
    signals = signals_of(200, Fp1=NOISE)
    signals = Signals(signals.channels, [signals.runs[0], replace(signals.runs[0], position=200 * 43200)])
    segments = segments_of(SimpleNamespace(frames=lambda *_: iter(signals.runs)), acquisition_of(signals))
    assert [(segment.start_s, segment.duration_s) for segment in segments] == [(0, 10), (43200, 10)]
