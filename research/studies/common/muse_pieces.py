"""Cuts recordings into pieces (Wiechert's "records"), each with its series of relative band powers."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....analysis.detectors.muse_bands import MUSE_BANDS
from ....core.arrays import Array
from ....core.channels import Channel
from ....core.signals import Signals
from .dataset import Episode, Source
from .episodes import piece_starts
from .exclusions import Exclusions
from .folds import evenly
from .muse_shares import VALUES_PER_S, WINDOW_S, Shares, electrodes_of, shares_of
from .muse_sites import MUSE_SITES, nearest_to_muse

PIECE_S = 20.0
MIN_SIGNAL = 0.5
"""The share of a piece that must be signal, on every channel."""
MIN_LENGTH = 0.9
"""The shortest last piece, as a share of a whole one. A file of "20 s" is often a few samples short."""
MIN_QUOTA = 10
"""However large the class, a person keeps this many pieces."""


class Pieces(NamedTuple):
    shares: Array
    """Relative band powers, with shape (pieces, sites * bands, values)."""
    people: Array
    activities: Array
    recordings: Array
    channels: list[str]

    def only(self, chosen: Array) -> "Pieces":
        arrays = (self.shares, self.people, self.activities, self.recordings)
        shares, people, activities, recordings = (array[chosen] for array in arrays)
        return Pieces(shares, people, activities, recordings, self.channels)


class _Piece(NamedTuple):
    shares: Array
    person: str
    activity: str
    recording: str


def read_pieces(
    sources: list[Source], piece_s: float, most: int, exclusions: Exclusions, report: Callable[[float], None]
) -> Pieces:
    """Cut the sources into usable pieces, and keep about `most` of them, shared equally among people.

    Each source is loaded twice, because the channels can be chosen only when all sources have been seen.
    """
    sources, channels = _choose_channels(sources, exclusions, lambda done: report(0.3 * done))
    counts = Counter(source.person for source in sources)
    quota = max(MIN_QUOTA, most // max(1, len(counts)))
    kept: list[_Piece] = []
    whole = usable = 0
    for number, source in enumerate(sources):
        report(0.3 + 0.7 * number / len(sources))
        cut = list(
            _cut(shares_of(source.load().without_bad_spans(), list(channels)), source.episodes, piece_s)
        )
        own = [
            _Piece(values, source.person, activity, source.name)
            for values, activity in cut
            if _is_signal(values)
        ]
        if not cut:
            exclusions.leave_out(source.name, f"for having no span of {piece_s:g} s (see --piece)")
        elif not own:
            exclusions.leave_out(source.name, "for too little signal on some channel")
        whole, usable = whole + len(cut), usable + len(own)
        kept += [own[index] for index in evenly(len(own), math.ceil(2 * quota / counts[source.person]))]
    people = np.array([piece.person for piece in kept])
    exclusions.require(2, len(set(people)), "people with usable EEG")
    owns = [np.flatnonzero(people == person) for person in np.unique(people)]
    kept = [kept[index] for own in owns for index in own[evenly(len(own), quota)]]
    if usable < whole:
        exclusions.note(
            f"{whole - usable} of {whole} pieces were left out: for over half of each, "
            "some channel was missing, flat, clipped or swamped by mains."
        )
    if len(kept) < usable:
        exclusions.note(
            f"To bound the cost, {len(kept)} of {usable} pieces were used, spread evenly in time."
        )
    shares, people, activities, recordings = map(np.array, zip(*kept, strict=True))
    return Pieces(shares, people, activities, recordings, list(channels.values()))


def _choose_channels(
    sources: list[Source], exclusions: Exclusions, report: Callable[[float], None]
) -> tuple[list[Source], dict[str, str]]:
    """Return the usable sources, and the name of each chosen electrode site."""
    found: dict[Source, dict[str, list[Channel]]] = {}
    alive: Counter[str] = Counter()
    for number, source in enumerate(sources):
        report(number / len(sources))
        if (signals := exclusions.load(source)) is None:
            continue
        electrodes = electrodes_of(signals)
        if varying := [place for place, own in electrodes.items() if _varies(signals, own[0])]:
            found[source] = electrodes
            alive.update(varying)
        else:
            exclusions.leave_out(source.name, "for having no EEG")
    if not found:
        return [], {}
    commonest = max(sorted(alive), key=alive.__getitem__)
    for source in [source for source in found if commonest not in found[source]]:
        exclusions.leave_out(source.name, "for having other EEG channels than the rest")
        del found[source]
    # An electrode that is flat in most recordings is dropped. If it is flat in only a few, those are dropped.
    shared = [
        p for p in sorted(alive) if 2 * alive[p] >= alive[commonest] and all(p in e for e in found.values())
    ]
    places = nearest_to_muse(shared)
    first = next(iter(found.values()))
    names = {place: _name_of(first[place][0]) for place in places}
    if len(places) < len(MUSE_SITES):
        exclusions.note(
            f"The paper has four EEG channels; these recordings share only {', '.join(names.values())}."
        )
    rates_hz = {round(own[places[0]][0].rate_hz) for own in found.values()}
    if len(rates_hz) > 1:
        exclusions.note(
            "The recordings differ in sampling rate, so devices may be told apart in place of people."
        )
    if first[places[0]][0].kind == "eeg" and min(rates_hz) < 2 * MUSE_BANDS["gamma"][1]:
        exclusions.note(f"A rate of {min(rates_hz)} Hz holds the gamma band only in part, or not at all.")
    return list(found), names


def _name_of(channel: Channel) -> str:
    if not channel.site:
        return channel.name
    return channel.site.upper().replace("FP", "Fp").replace("Z", "z")


def _varies(signals: Signals, channel: Channel) -> bool:
    samples = signals.samples(channel.name)
    samples = samples[np.isfinite(samples)]
    return bool(samples.size and samples.min() < samples.max())


def _cut(shares: Shares, episodes: list[Episode], piece_s: float) -> Iterator[tuple[Array, str]]:
    """Yield each piece's values and activity.

    Only windows wholly inside a piece count, so no two pieces share a sample.
    """
    if not shares.ticks.size:
        return
    length, window = round(piece_s * VALUES_PER_S), round(WINDOW_S * VALUES_PER_S)
    for episode in episodes:
        first = math.ceil(max(episode.start_s * VALUES_PER_S, shares.ticks[0] - 1))
        last = math.floor(min(episode.end_s * VALUES_PER_S, shares.ticks[-1]))
        for start in piece_starts(first, last, length, shortest=math.ceil(MIN_LENGTH * length)):
            low, high = np.searchsorted(shares.ticks, [start + window, min(start + length, last) + 1])
            if low < high:
                values = np.full((len(shares.values), length), np.nan, np.float32)
                values[:, : high - low] = shares.values[:, low:high]
                yield values, episode.activity


def _is_signal(values: Array) -> bool:
    """Return whether enough of a piece is known, and it varies at every site.

    A headband that has lost contact repeats its last band powers.
    """
    changes = np.fmax.reduce(values, axis=-1) > np.fmin.reduce(values, axis=-1)
    is_alive = changes.reshape(-1, len(MUSE_BANDS)).any(axis=-1).all()
    return bool(is_alive and np.isfinite(values).mean(axis=-1).min() >= MIN_SIGNAL)
