"""Beat intervals in files, as people have them."""

from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.core import beat_intervals
from hibalis.core.errors import HibalisError
from hibalis.ingest.files import ReadOptions, read_file
from tests.support.recordings import recording
from tests.support.signals import readings_of, simulated

MS = np.round(820 + 45 * np.sin(np.arange(90) * 1.3) + np.random.default_rng(0).normal(0, 12, 90)).astype(int)
ENDS_S = np.cumsum(MS) / 1000


def lines(header, rows):
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def arrival(end_s):
    return (datetime.fromisoformat("2026-03-02T09:00") + timedelta(seconds=np.ceil(end_s))).isoformat(
        timespec="milliseconds"
    )


def by_packet():
    seconds = np.ceil(ENDS_S)
    return [
        f"{second:g},73,{' '.join(map(str, MS[seconds == second]))}"
        for second in np.arange(1, seconds[-1] + 1)
    ]


FILES = {
    "ms": lines("", map(str, MS)),
    "s": lines("", (f"{ms / 1000:.3f}" for ms in MS)),
    "header": lines("RR-interval [ms]", map(str, MS)),
    "decimal comma": lines("RR (s)", (f"{ms / 1000:.4f}".replace(".", ",") for ms in MS)),
    "logger": lines(
        "Phone timestamp;RR-interval [ms]", (f"{arrival(t)};{ms}" for t, ms in zip(ENDS_S, MS, strict=True))
    ),
    "Unix ms": lines(
        "timestamp,hr,rr",
        (f"{1772e9 + 1e3 * np.ceil(t):.0f},73,{ms}" for t, ms in zip(ENDS_S, MS, strict=True)),
    ),
    "packets": lines("time,HR,RR", by_packet()),
    "two columns": lines("", (f"{t:.3f} {ms / 1000:.3f}" for t, ms in zip(ENDS_S, MS, strict=True))),
    "Empatica": lines(
        "1772000000.000000, IBI", (f"{t:.6f},{ms / 1000:.6f}" for t, ms in zip(ENDS_S, MS, strict=True))
    ),
}


def read(tmp_path, text, **options):
    (tmp_path / "beats.csv").write_text(text)
    return read_file(tmp_path / "beats.csv", ReadOptions(**options))


def intervals_in(signals):
    samples = signals.samples("RR")
    return samples[samples > 0]


@pytest.mark.parametrize("kind", FILES)
def test_every_layout_gives_the_same_intervals(tmp_path, kind):
    signals = read(tmp_path, FILES[kind])
    np.testing.assert_allclose(intervals_in(signals), MS, atol=1e-3)
    assert (signals.duration_s, signals.gaps) == (pytest.approx(ENDS_S[-1], abs=0.2), [])


@pytest.mark.parametrize("kind", ["logger", "Unix ms", "two columns", "Empatica"])
def test_lost_beats_are_a_gap_and_time_does_not_shrink(tmp_path, kind):
    rows = FILES[kind].splitlines()
    signals = read(tmp_path, lines("", rows[:30] + rows[45:]))
    assert [gap.duration_s for gap in signals.gaps] == [pytest.approx(15 * 0.82, abs=1.2)]
    assert signals.duration_s == pytest.approx(ENDS_S[-1], abs=1.2)


def test_no_variability_is_taken_across_a_beat_that_empatica_left_out(tmp_path):
    intervals_s = np.tile([0.8] * 6 + [0.84] + [0.88] * 6 + [0.84], 8)
    rows = [
        f"{t:.4f},{own:.4f}"
        for t, own in zip(np.cumsum(intervals_s), intervals_s, strict=True)
        if own != 0.84
    ]
    assert readings_of(read(tmp_path, lines("1772000000.0, IBI", rows)))[-1].details["hrv_rmssd"] == 0


@pytest.mark.parametrize("channel", ["ECG", "Pulse wave"])
def test_a_converters_counts_are_not_taken_for_intervals(tmp_path, channel):
    wave = simulated(20).samples(channel)
    text = lines("", (f"{512 + 200 * value / wave.max():.0f}" for value in wave))
    with pytest.raises(HibalisError, match="--rate"):
        read(tmp_path, text)
    assert read(tmp_path, text, rate_hz=200).duration_s == 20


def test_a_breathing_rate_called_rr_is_no_interval_and_a_rate_alone_is_a_rate(tmp_path):
    signals = read(
        tmp_path, lines("time (s),RR,HR (bpm)", (f"{second},14,{70 + second % 3}" for second in range(40)))
    )
    assert [channel.kind for channel in signals.channels] == ["other", "heart_rate"]
    assert readings_of(signals)[-1].heart_rate == pytest.approx(71, abs=0.2)


@given(
    st.lists(st.tuples(st.integers(1, 3000), st.sampled_from([0, 0, 0, 0.9, 20])), min_size=1, max_size=40)
)
def test_no_interval_is_lost_or_reordered_on_the_grid(beats):
    intervals_ms, lost_s = np.array(beats, float).T
    runs = beat_intervals.runs_of_beats(np.cumsum(intervals_ms / 1000 + lost_s), intervals_ms)
    samples = np.concatenate([run.samples[0] for run in runs])
    assert samples[samples > 0].tolist() == intervals_ms.tolist()
    assert all(before.end <= after.position for before, after in pairwise(runs))


def test_real_beats_with_no_header_are_taken_for_intervals_and_real_waves_are_not(tmp_path):
    for path in recording("marsh").glob("*_beats.csv"):
        intervals_s = np.diff(np.loadtxt(path, skiprows=1))
        assert read(tmp_path, lines("", (f"{own:.3f}" for own in intervals_s))).format == "beat_intervals"
    waves = read_file(recording("marsh/0017.edf")).between(0, 30)
    for channel in waves.channels:
        wave = waves.samples(channel.name)
        with pytest.raises(HibalisError, match="--rate"):
            read(
                tmp_path,
                lines("", (f"{value:.0f}" for value in 600 + 40 * (wave - wave.mean()) / wave.std())),
            )
