"""Blinks, by the two methods of the MindWave status report (2016), on the foremost EEG channel.

Each window gives a vector of five band energies. A blink makes its magnitude tens of times larger, and turns
its direction towards delta, which 2-means finds. Windows overlap, and a blink counts once, in the window in
which it peaks. Known failures: 2-means always finds two clusters, so it reports blinks where there are none,
as in the report's own table; both take a sudden glance or a K-complex for a blink.
"""

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..detector import Column, Detector, Outputs, Parameter
from ..quality.eeg import clean_hops
from ..signal.robust import mean_of_known, quantile_of_known
from ..signal.sites import depth_of
from ..signal.spectra import HOPS, band_powers, spectrogram

BANDS = ((0, 3), (4, 7), (8, 12), (13, 17), (18, 30))
CONTEXT_S = 20
"""The seconds of signal against which a window is judged. It is the length of the report's test set."""
RATE_S = 60
MIN_RATE_S = 10
_ROUNDS = 3

RATIO = Parameter("blink_ratio", 12.0, 1, 1e4, "A blink's magnitude is over this many times the quiet one")


def magnitudes(vectors: Array) -> Array:
    """Returns the length of each window's vector of band energies: (..., bands, windows) becomes (..., windows)."""
    return np.sqrt(np.einsum("...bw,...bw->...w", vectors, vectors))


def by_magnitude(magnitude: Array, quiet: Array, ratio: Array | float) -> Array:
    return magnitude > ratio * quiet


def by_two_means(directions: Array) -> Array:
    """Splits the windows into two clusters, and tells which are in the cluster with more delta.

    `directions` holds unit vectors, as (..., bands, windows), with zeros for unknown windows.
    """
    known = directions.any(axis=-2)
    delta = directions[..., 0, :]
    total, count = directions.sum(axis=-1), known.sum(axis=-1, keepdims=True)
    is_blink = known & (delta > total[..., :1] / count)
    for _ in range(_ROUNDS):
        size = is_blink.sum(axis=-1, keepdims=True)
        blink = np.einsum("...bw,...w->...b", directions, is_blink.astype(float))
        blink, other = blink / size, (total - blink) / (count - size)
        # The points nearer to one centre than to the other lie on one side of a plane, so one dot product decides.
        border = (blink**2 - other**2).sum(axis=-1, keepdims=True) / 2
        is_blink = known & (np.einsum("...bw,...b->...w", directions, blink - other) > border)
    return is_blink


def detect(block: Block) -> Outputs:
    channel = int(np.argmin([depth_of(c) for c in block.montage.banks["eeg"].channels]))
    clean = clean_hops(block)[:, channel]
    vectors = band_powers(spectrogram(block)[:, channel], BANDS)
    magnitude = np.where(clean.reshape(block.students, -1), magnitudes(vectors), np.nan)

    # A peak shows only once the next window is in, so each second judges the four windows before its last.
    context = block.windows("blink magnitudes", magnitude, CONTEXT_S)
    before, judged, after = (context[..., first:][..., :HOPS] for first in (-HOPS - 2, -HOPS - 1, -HOPS))
    is_peak = (judged > before) & (judged >= after)
    quiet = quantile_of_known(context, 0.3)[..., None]
    by_size = is_peak & by_magnitude(judged, quiet, RATIO.of(block)[..., None])
    directions = np.where(magnitude[:, None] > 0, vectors / magnitude[:, None], 0)
    clustered = by_two_means(block.windows("blink directions", directions, CONTEXT_S, 0.0).swapaxes(1, 2))
    by_direction = is_peak & clustered[..., -HOPS - 1 : -1]

    counts = np.where(
        np.all(clean[:, None], axis=-1), np.stack([by_size, by_direction], axis=1).sum(axis=-1), np.nan
    )
    last_minute = block.windows("blink counts", counts, RATE_S)
    enough = ((~np.isnan(last_minute)).sum(axis=-1) >= MIN_RATE_S) & ~np.isnan(last_minute[..., -5:]).all(
        axis=-1
    )
    rates = np.where(enough, 60 * mean_of_known(last_minute), np.nan)
    return {
        "blinks_magnitude": counts[:, 0],
        "blinks_kmeans": counts[:, 1],
        "blink_rate": rates[:, 0],
        "blink_rate_kmeans": rates[:, 1],
    }


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eeg",),
    measures=("somnolence",),
    parameters=(RATIO,),
    columns=(
        Column("blinks_magnitude", "Blinks in this second, by the magnitude of the band energies"),
        Column("blinks_kmeans", "Blinks in this second, by 2-means on their direction"),
        Column("blink_rate", "Blinks over the last minute, by magnitude", "1/min"),
        Column("blink_rate_kmeans", "Blinks over the last minute, by 2-means", "1/min"),
    ),
)
