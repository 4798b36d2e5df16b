import numpy as np
import pytest

from hibalis.core.channels import Channel
from hibalis.core.errors import HibalisError
from hibalis.core.frames import Frame
from hibalis.core.signals import Signals
from hibalis.research.studies.common.dataset import Episode, Source
from hibalis.research.studies.common.exclusions import Exclusions
from hibalis.research.studies.common.histograms import fit_bins, variable_names
from hibalis.research.studies.common.muse_pieces import read_pieces
from hibalis.research.studies.common.muse_shares import shares_of
from tests.support.eeg_classes import RATE_HZ, eeg, eeg_class, real_class, source
from tests.support.signals import signals_of


def read(sources, piece_s=20, most=1000):
    exclusions = Exclusions("it")
    return read_pieces(sources, piece_s, most, exclusions, lambda _: None), " ".join(exclusions.cautions)


def count(pieces, name):
    return (pieces.recordings == name).sum()


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("O1 O2 F7 F8 T4 T3 Fp1 Fp2", "Fp1 Fp2 T3 T4"),
        ("Fp1 Fp2 F7 F8 T5 T6 T3 T4 Cz", "Fp1 Fp2 T3 T4"),
        ("TP9 AF7 AF8 TP10 Fp1", "AF7 AF8 TP9 TP10"),
        ("O1 Fp1 Fp2", "Fp1 Fp2 O1"),
        ("EEG", "EEG"),
    ],
)
def test_the_channels_nearest_to_the_muses_are_chosen(names, chosen):
    pieces, cautions = read(eeg_class(2, duration_s=20, names=names.split()))
    assert pieces.channels == chosen.split()
    assert pieces.shares.shape == (4, 5 * len(pieces.channels), 200)
    assert ("share only" in cautions) == (len(pieces.channels) < 4)


def test_channels_are_matched_by_site_whatever_their_order_and_spelling():
    channels = eeg(0, 0, names=("Fp1", "T3")) | {"T3": eeg(3, 1)["TP9"]}
    other = {"EEG T7-REF": channels["T3"], "Cz": channels["T3"], "EEG FP1-REF": channels["Fp1"]}
    pieces, _ = read([source("a", "A", channels, Episode("")), source("b", "B", other, Episode(""))])
    np.testing.assert_allclose(pieces.shares[:3], pieces.shares[3:], atol=1e-6)


@pytest.mark.parametrize(("tone_hz", "band"), [(2, 0), (6, 1), (10.5, 2), (20, 3), (37, 4)])
@pytest.mark.parametrize("rate_hz", [125, 220, 500])
def test_a_tone_is_most_of_its_band_ten_times_a_second(tone_hz, band, rate_hz):
    time_s = np.arange(5 * rate_hz) / rate_hz
    wave = 20 * np.sin(2 * np.pi * tone_hz * time_s) + np.random.default_rng(0).normal(0, 2, len(time_s))
    ticks, values = shares_of(signals_of(rate_hz, Fp1=wave), ["fp1"])
    assert ticks.tolist() == list(range(1, 51))
    assert np.isnan(values[:, :4]).all()
    np.testing.assert_allclose(values[:, 4:].sum(axis=0), 1, atol=1e-5)
    assert values[band, 4:].mean() > 0.75


def test_a_headbands_own_band_powers_follow_equation_3_1():
    bands = ("Alpha", "Beta", "Delta", "Gamma", "Theta")
    channels = tuple(Channel(f"{band}_AF7", "band", "B", 1) for band in bands)
    bels = np.log10([[3], [4], [1], [10], [2]]).repeat(6, axis=1).astype(np.float32)
    values = shares_of(Signals(channels, [Frame(0, 0, bels)]), ["af7"]).values
    np.testing.assert_allclose(
        values, np.array([[1], [2], [3], [4], [10]]).repeat(60, axis=1) / 20, rtol=1e-5
    )


def test_pieces_lie_inside_their_episodes_and_a_file_may_be_a_little_short():
    spans = source(
        "spans", "A", eeg(0, 0, 100), Episode("a", 3.5, 50), Episode("b", 50, 65), Episode("c", 75)
    )
    short, shorter = (source(f"{s} s", "B", eeg(1, 0, s), Episode("a")) for s in (19.9, 12))
    pieces, cautions = read([spans, short, shorter])
    assert pieces.activities.tolist() == ["a", "a", "c", "a"]
    assert "no span of 20 s (see --piece): 12 s" in cautions


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 55.0])
def test_missing_and_flat_stretches_are_no_signal(value):
    broken = eeg(0, 0)
    broken["AF7"][15 * RATE_HZ : 40 * RATE_HZ] = value
    pieces, cautions = read([*eeg_class(2), source("broken", "X", broken, Episode("rest"))])
    assert count(pieces, "broken") == 2
    assert np.isnan(pieces.shares[pieces.recordings == "broken"][0, :5, 146:]).all()
    assert "1 of 15 pieces were left out" in cautions


def test_time_goes_on_over_a_long_gap():
    whole = signals_of(RATE_HZ, **eeg(0, 0, 140))
    runs = [whole.runs[0].between(0, 20 * RATE_HZ), whole.runs[0].between(100 * RATE_HZ, 140 * RATE_HZ)]
    gapped = Source(
        "gap", "X", lambda: Signals(whole.channels, runs), [Episode("a", 0, 90), Episode("b", 100)]
    )
    pieces, _ = read([*eeg_class(1), gapped])
    assert pieces.activities[pieces.recordings == "gap"].tolist() == ["a", "b", "b"]


def test_recordings_that_cannot_be_used_are_left_out_and_named():
    def unreadable():
        raise HibalisError("it is empty")

    odd = [
        source("pulse", "A", {"PPG": eeg(0, 0)["AF7"]}, Episode("rest")),
        source("chair", "B", eeg(0, 0, names=["O1"]), Episode("rest")),
        source("dead", "C", eeg(0, 0) | {"AF7": np.zeros(60 * RATE_HZ)}, Episode("rest")),
        Source("empty", "D", unreadable, [Episode("rest")]),
    ]
    pieces, cautions = read([*odd, *eeg_class(2)])
    assert set(pieces.people) == {"P0", "P1"}
    assert len(pieces.channels) == 4
    for words in ("no EEG: pulse", "than the rest: chair", "some channel: dead", "(it is empty): empty"):
        assert words in cautions


def test_a_channel_that_is_dead_everywhere_is_not_chosen():
    dead = {"AF7": np.zeros(60 * RATE_HZ)}
    pieces, _ = read([source(str(n), str(n), eeg(n, 0) | dead, Episode("rest")) for n in range(2)])
    assert pieces.channels == ["AF8", "TP9", "TP10"]


def test_long_recordings_are_thinned():
    pieces, cautions = read(eeg_class(2), piece_s=2, most=40)
    assert [count(pieces, name) for name in ("0 rest", "0 task", "1 rest", "1 task")] == [10] * 4
    assert "40 of 120 pieces" in cautions


def test_real_muse_files_give_pieces_unless_they_are_clipped():
    pieces, cautions = read(real_class("muse_eyes", 4))
    assert pieces.channels == ["AF7", "AF8", "TP9", "TP10"]
    assert min(count(pieces, f"A2_05_{eyes}.csv") for eyes in ("open", "closed")) >= 4
    assert "C_11_closed.csv" in cautions


def test_section_3_2_pooled_values_fill_the_bins_in_the_papers_shares():
    shares = np.random.default_rng(0).random((10, 20, 200))
    histograms = fit_bins(shares).histograms(shares)
    assert histograms.shape == (10, 160) == (10, len(variable_names(list("abcd"))))
    expected = np.tile([0.05, 0.1, 0.1, 0.25, 0.25, 0.1, 0.1, 0.05], 20)
    np.testing.assert_allclose(histograms.mean(axis=0), expected, atol=1e-3)


def test_a_histogram_counts_known_values_against_the_training_edges():
    bins = fit_bins(np.linspace(0, 0.5, 101).reshape(1, 1, -1))
    assert bins.scales.item() == pytest.approx(0.45)
    assert bins.histograms(np.array([[[0.01, 0.2, 0.9, 0.9, np.nan]]])).tolist() == [
        [0.25, 0, 0, 0.25, 0, 0, 0, 0.5]
    ]
