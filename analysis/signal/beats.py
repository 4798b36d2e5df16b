"""Classifies beat intervals, whether from an ECG, a pulse wave or a strap, and computes the heart rate from them.

Premature (ectopic) beats and the pause after them count towards the rate, but are left out of variability, which
uses normal beats only. An interval that spans a missed beat, or that a false beat cut short, counts in neither.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.beat_intervals import SHORTEST_MS
from ...core.channels import Kind
from ..block import Block, once_per_block
from ..rows import count_true, row_sum
from . import events
from .peaks import MAX_PAUSE_S, SLOTS_PER_S
from .robust import mean_of_known, or_zero
from .wave_intervals import INTERVAL_RANGE_S, Intervals, find_intervals, wave_kinds

WINDOW_S = 30
MAX_INTERVAL_RATIO = 1.4
"""The largest ratio between an interval and the usual one. Deep breathing stays within it; a missed or false beat
does not.
"""
EARLY_SHARE = (0.1, 0.15)
EARLY_STEPS = 3
"""A beat is premature if its interval drops by this many times the median successive difference.

That drop is clipped to the range `EARLY_SHARE` of the usual interval.
"""
MAX_SINGLE_RATIO = 1.5
"""An interval counts in the rate up to this ratio to the usual one, since it is then nearer one beat than two."""
MAX_EARLY_RUN = 5
"""About so many premature beats in a row can count together with their pause."""
_RUN_SLOTS = np.arange(6 * SLOTS_PER_S)[::-1]
"""The slots before the end of a pause in which its run is looked for, the latest first."""
MAX_LIKE_RATIO = 1.2
"""Two intervals agree if their ratio is below this."""
MAX_DOUBLE_RATIO = 1.1
"""An interval spans a missed beat if it is within this ratio of two usual ones."""
MIN_SHARE_OF_PAUSES = 0.2
"""Pauses are part of the rhythm if they make up this share of the intervals."""
MOST = 0.6
"""The share of intervals that makes a majority. It is above a half, since in bigeminy half of all intervals are
short.
"""
MAX_MISFIT_S = 0.4
"""Two intervals are successive if the second begins this near to where the first ended."""

RECENT_S = 8
MIN_COVER_TO_LOCK_S = 3.0
"""A rate is first reported once accepted intervals cover this much of the last `RECENT_S`."""
MIN_COVER_TO_STAY_S = 1.2
"""The rate is withdrawn when they cover less than this. The lower limit carries it through a short movement."""
MIN_BEATS_TO_LOCK = 3
MIN_COVER_IF_UNEVEN_S = WINDOW_S / 2
"""Amid premature beats, a few intervals say little about the rate. It is first reported once they cover this much."""
MIN_UNEVEN_BEATS = 4
MIN_UNEVEN_SHARE = 0.2
"""A rhythm is uneven if the window has this many premature beats and pauses, and they are this share of its beats."""
MAX_SKEW = 1.04
"""In an uneven rhythm, the rate of the accepted intervals must be within this ratio of the rate of all."""


class Beats(NamedTuple):
    """The heart rate and beat intervals of each second, from the channel with the most accepted intervals."""

    channel: Array
    """The index of the chosen channel, as (students, seconds)."""
    rate: Array
    """Beats per minute over `WINDOW_S`, as (students, seconds). Where it is NaN, the fields below are unreliable."""
    latest_rate: Array
    """Beats per minute from the normal beats of that second alone, as (students, seconds)."""
    intervals_s: Array
    """Each normal (NN) interval, in the slot where it ends, as (students, seconds, slots of the window)."""
    steps_s: Array
    """The differences between successive normal intervals, laid out like `intervals_s`."""
    latest_age_s: Array
    """The time since the peak of the last normal beat, as (students, seconds)."""


class _Judged(NamedTuple):
    """The fields of `Beats` before a channel is chosen, each as (students, channels, seconds, ...)."""

    cover_s: Array
    """The seconds of the window that accepted intervals cover, or 0 while there is no rate."""
    rate: Array
    intervals_s: Array
    steps_s: Array
    latest_age_s: Array


class _Tally(NamedTuple):
    """Sums over the last seconds, each as (students, channels, seconds)."""

    beats: Array
    cover_s: Array
    """The number and the length of the intervals that count in the rate."""
    seen: Array
    seen_s: Array
    """The same for all intervals, whether they count or not. Missed, hidden and false beats are made up for."""
    lost: Array
    """The number of beats whose interval is unknown."""
    uneven: Array
    """The number of premature beats and pauses."""


def _sent_intervals(block: Block) -> Intervals:
    """Returns beat times and intervals like `find_intervals`, for a sensor that sends RR intervals."""
    is_in_seconds = np.array([[channel.unit == "s"] for channel in block.montage.banks["rr"].channels])
    sent_s = block.by_second(block.raw["rr"] * np.where(is_in_seconds, 1, 1e-3))
    firsts = np.arange(SLOTS_PER_S) * sent_s.shape[-1] // SLOTS_PER_S
    sent_s = np.fmax.reduceat(sent_s, firsts, axis=-1).reshape(*sent_s.shape[:2], -1)
    slot_times_s = (block.time_s[..., None] - 1 + np.arange(SLOTS_PER_S) / SLOTS_PER_S).reshape(
        block.students, 1, -1
    )
    is_beat = sent_s > SHORTEST_MS / 1000
    is_possible = (sent_s > INTERVAL_RANGE_S[0]) & (sent_s < MAX_PAUSE_S)
    return Intervals(
        np.where(is_beat, slot_times_s, np.nan), np.where(is_possible, sent_s, np.nan), np.zeros_like(sent_s)
    )


def _at_previous_beat(block: Block, key: tuple[str, str], times_s: Array, *series: Array) -> Array:
    """Returns the value that each series had at the previous beat, as (series, students, channels, slots)."""
    values = np.array(series).swapaxes(0, 1)
    # `held` skips NaN, so a beat whose value is NaN is marked with infinity to replace the held value.
    marked = np.where(np.isnan(times_s)[:, None], np.nan, np.where(np.isnan(values), np.inf, values))
    before = events.held(block, key, marked)[..., :-1].swapaxes(0, 1)
    return np.where(np.isinf(before), np.nan, before)


def _is_within(ratio: Array, most: float) -> Array:
    """Tells whether a ratio lies between 1 / `most` and `most`."""
    return (ratio < most) & (ratio > 1 / most)


def _is_premature(block: Block, source: str, intervals_s: Array, previous_s: Array, usual_s: Array) -> Array:
    """Tells which beats are premature. Breathing also shortens intervals, but gradually, so only a sudden drop
    counts.
    """
    steps_s = block.windows((source, "usual step"), np.abs(intervals_s - previous_s), 2 * RECENT_S)
    usual_step_s = events.median(steps_s).repeat(SLOTS_PER_S, -1)
    drop_s = np.fmin(np.fmax(EARLY_STEPS * usual_step_s, EARLY_SHARE[0] * usual_s), EARLY_SHARE[1] * usual_s)
    is_sudden = np.where(np.isnan(previous_s), usual_s, previous_s) - intervals_s > drop_s
    return is_sudden & (intervals_s < (1 - EARLY_SHARE[0]) * usual_s)


def _usual_s(block: Block, source: str, intervals_s: Array) -> Array:
    """Estimates the usual beat interval, as (students, channels, seconds).

    In a steady rhythm it is the median, which missed and false beats do not move. Where premature beats are frequent,
    the median may be one of theirs. The mean is used then, since their pauses make up for them.
    """
    recent_s = block.windows((source, "usual"), intervals_s, 2 * RECENT_S)
    median_s, count = events.median(recent_s), events.count(recent_s)
    ratios = recent_s / median_s[..., None]
    agreeing = count_true(_is_within(ratios, MAX_LIKE_RATIO))
    pauses = count_true((ratios > MAX_LIKE_RATIO) & ~_is_within(ratios / 2, MAX_DOUBLE_RATIO))
    is_steady = (agreeing > MOST * count) & (pauses < MIN_SHARE_OF_PAUSES * count)
    usual_s = np.where(is_steady, median_s, events.total(recent_s) / count)
    # A single interval has no other to be checked against.
    return np.where((count > 1) & (usual_s < INTERVAL_RANGE_S[1]), usual_s, np.nan)


def _counted(
    block: Block, source: str, times_s: Array, intervals_s: Array, previous_s: Array, usual_s: Array
) -> Array:
    """Returns how many intervals each beat adds to the rate and their length, as (2, students, channels, slots).

    A usual interval counts at once. Shorter ones wait for the pause that ends their run, and count with it if the
    run's mean is plausible. The two halves that a false beat makes have no such pause, and so never count.
    """
    is_usual = (intervals_s > usual_s / MAX_INTERVAL_RATIO) & (intervals_s < MAX_SINGLE_RATIO * usual_s)
    short_s = (1 - EARLY_SHARE[0]) * usual_s
    counted = np.where(is_usual, [np.ones_like(intervals_s), intervals_s], 0)
    # An unknown interval is marked as endless, so that no run reaches past it.
    marked_s = np.where(np.isnan(intervals_s) & ~np.isnan(times_s), np.inf, intervals_s)
    past = block.with_past((source, "run"), np.stack([marked_s, is_usual], axis=-2), len(_RUN_SLOTS), np.nan)
    students, channels, slots = ends = np.nonzero((intervals_s >= short_s) & (previous_s < short_s))
    if not slots.size:
        return counted
    earlier_s, was_usual = (
        past[students[:, None], channels[:, None], series, slots[:, None] + _RUN_SLOTS] for series in (0, 1)
    )
    is_in_run = ~np.isnan(earlier_s) & ~np.logical_or.accumulate(earlier_s >= short_s[ends][:, None], axis=-1)
    run_s = intervals_s[ends] + row_sum(np.where(is_in_run, earlier_s, 0))
    ratio = run_s / (1 + count_true(is_in_run)) / usual_s[ends]
    is_pause = (ratio > 1 / MAX_INTERVAL_RATIO) & (ratio < MAX_LIKE_RATIO)
    waits = is_in_run & (was_usual == 0)
    with_run = [1 + count_true(waits), intervals_s[ends] + row_sum(np.where(waits, earlier_s, 0))]
    counted[:, *ends] = np.where(is_pause, with_run, counted[:, *ends])
    return counted


def _seen(
    times_s: Array, intervals_s: Array, hiding_s: Array, previous_s: Array, usual_s: Array
) -> list[Array]:
    """Returns what each beat adds to the fields `seen`, `seen_s` and `lost` of `_Tally`."""
    is_hiding, is_known = hiding_s > 0, ~np.isnan(intervals_s)
    spans_missed_beat = _is_within(intervals_s / usual_s / 2, MAX_DOUBLE_RATIO) & ~(
        previous_s < usual_s / MAX_LIKE_RATIO
    )
    follows_false_beat = _is_within((previous_s + intervals_s) / usual_s, MAX_DOUBLE_RATIO)
    beats = 2 * is_hiding + is_known + spans_missed_beat - follows_false_beat
    return [beats, or_zero(intervals_s) + hiding_s, ~(np.isnan(times_s) | is_known | is_hiding)]


def _judged(block: Block, source: str, times_s: Array, intervals_s: Array, hiding_s: Array) -> _Judged:
    """Classifies each interval as normal, premature, a pause or an error, and sums the accepted ones over the
    window.
    """
    previous_s, previous_time_s = _at_previous_beat(
        block, (source, "interval"), times_s, intervals_s, times_s
    )
    previous_s = np.where(np.abs(times_s - previous_time_s - intervals_s) < MAX_MISFIT_S, previous_s, np.nan)

    usual_s = _usual_s(block, source, intervals_s).repeat(SLOTS_PER_S, -1)
    is_usual = _is_within(intervals_s / usual_s, MAX_INTERVAL_RATIO)
    is_early = _is_premature(block, source, intervals_s, previous_s, usual_s)

    (was_early,) = _at_previous_beat(block, (source, "early"), times_s, is_early) == 1
    is_normal = is_usual & ~is_early & ~was_early
    normal_s = np.where(is_normal, intervals_s, np.nan)
    (was_normal,) = _at_previous_beat(block, (source, "normal"), times_s, is_normal) == 1
    steps_s = np.where(was_normal, normal_s - previous_s, np.nan)
    last_normal_s = events.held(block, (source, "last normal"), np.where(is_normal, times_s, np.nan))

    is_uneven = is_early | (intervals_s > MAX_INTERVAL_RATIO * previous_s)
    counted = _counted(block, source, times_s, intervals_s, previous_s, usual_s)
    tallies = np.array(
        [*counted, *_seen(times_s, intervals_s, hiding_s, previous_s, usual_s), is_uneven | (hiding_s > 0)]
    )
    each_second = row_sum(block.by_second(tallies)).swapaxes(0, 1)
    seconds = block.windows((source, "counted"), each_second, WINDOW_S, 0.0)
    window, recent = (_Tally(*row_sum(own).swapaxes(0, 1)) for own in (seconds, seconds[..., -RECENT_S:]))
    is_locked = _is_locked(block, source, window, recent) & ~_is_skewed(window)
    return _Judged(
        cover_s=np.where(is_locked, window.cover_s, 0),
        rate=np.where(is_locked, 60 * window.beats / window.cover_s, np.nan),
        intervals_s=block.windows((source, "intervals"), normal_s, WINDOW_S),
        steps_s=block.windows((source, "steps"), steps_s, WINDOW_S),
        latest_age_s=block.time_s[:, None] - last_normal_s[..., SLOTS_PER_S::SLOTS_PER_S],
    )


def _is_locked(block: Block, source: str, window: _Tally, recent: _Tally) -> Array:
    """Tells whether enough recent intervals were accepted to report a rate, as (students, channels, seconds)."""
    is_telling = (recent.uneven == 0) | (window.cover_s > MIN_COVER_IF_UNEVEN_S)
    enough = is_telling & (recent.cover_s > MIN_COVER_TO_LOCK_S) & (recent.beats >= MIN_BEATS_TO_LOCK)
    return events.latch(block, (source, "lock"), on=enough, off=recent.cover_s < MIN_COVER_TO_STAY_S)


def _is_skewed(window: _Tally) -> Array:
    """Tells where the rate depends on which intervals were left out.

    In a steady rhythm those are errors. Amid premature beats they may be real, so neither rate can be trusted.
    """
    is_uneven = window.uneven >= np.maximum(MIN_UNEVEN_BEATS, MIN_UNEVEN_SHARE * window.beats)
    ratio = (window.beats / window.cover_s) / (window.seen / window.seen_s)
    # Early beats are rightly left out while their pause is still to come, and if it was lost.
    is_unexplained = window.seen - window.beats > MAX_EARLY_RUN + window.lost
    return is_uneven & is_unexplained & ~_is_within(ratio, MAX_SKEW)


@once_per_block
def _from_waves(block: Block) -> _Judged:
    return _judged(block, "waves", *find_intervals(block))


def _from_a_rate(block: Block) -> Beats:
    """Builds `Beats` for a sensor that sends only a heart rate. It has no intervals, and so no variability."""
    sent = block.by_second(block.raw["heart_rate"][:, 0])[..., -1]
    sent = np.where((60 / sent > INTERVAL_RANGE_S[0]) & (60 / sent < INTERVAL_RANGE_S[1]), sent, np.nan)
    window = block.windows("sent rates", sent, WINDOW_S)
    rate = np.where(events.count(window[..., -RECENT_S // 2 :]) > 0, mean_of_known(window), np.nan)
    no_beats = np.full((*rate.shape, WINDOW_S * SLOTS_PER_S), np.nan)
    return Beats(np.zeros(rate.shape, int), rate, sent, no_beats, no_beats, no_beats[..., 0])


@once_per_block
def beats_of(block: Block, kind: Kind) -> Beats:
    """Returns the beats of one kind of heart signal. `kind` must be one of `HEART_KINDS` that the block has."""
    if kind == "heart_rate":
        return _from_a_rate(block)
    if kind == "rr":
        judged = _judged(block, "rr", *_sent_intervals(block))
    else:
        first = wave_kinds(block).index(kind)
        own = slice(first, first + len(block.montage.banks[kind].channels))
        judged = _Judged(*(values[:, own] for values in _from_waves(block)))
    channel = judged.cover_s.argmax(axis=1)
    best = _Judged(*(events.of_channel(values, channel) for values in judged))
    latest_rate = 60 / events.mean(best.intervals_s[..., -SLOTS_PER_S:])
    return Beats(channel, best.rate, latest_rate, best.intervals_s, best.steps_s, best.latest_age_s)
