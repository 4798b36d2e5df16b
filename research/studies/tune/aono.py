"""Fits the constants of Aono's two detectors to one person, with the live detectors' own functions."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....analysis.detectors import aono_concentration, aono_somnolence
from ....analysis.detectors.aono_concentration import ETA, LAMBDA, USE_WAVE
from ....analysis.detectors.aono_somnolence import GAIN, KAPPA, MU, TAU, ZETA
from ....analysis.signal.correlation import INTERVAL_S, MAX_FAULTY_S, RATE_HZ
from ....core.arrays import Array
from ..common.activity_roles import Contrast
from .scores import Tuned, area, best_threshold, roc_of, rounded, scores_of
from .timeline import Split, Timeline, Windows, trailing_sum

TAUS_S = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
KAPPA_PERCENTILES = (50, 75, 90, 97, 99.5)
"""Candidates for kappa, as percentiles of the person's own |EOG|, since amplifiers differ.

One more is tried, so high that it amplifies nothing.
"""
_SEARCH_WINDOWS = 120
"""The most windows per class in the search over tau and kappa.

Windows a second apart are nearly the same, so few are needed.
"""
_SAMPLES = INTERVAL_S * RATE_HZ
_LAGS = 2 * _SAMPLES - 1


def tune_concentration(timeline: Timeline, contrast: Contrast) -> Tuned | None:
    """Fit the concentration detector, or return None if there is too little data.

    The test R < lambda depends only on eta * lags + lambda, so lambda stays at 0 and eta is fitted, as in the
    paper.
    """
    split = _split(timeline, contrast, "delta", "breathing")
    deltas, breathing = (
        [timeline.series("delta"), timeline.series("delta_wave")],
        timeline.series("breathing"),
    )

    def r(windows: Windows, use_wave: int) -> Array:
        return aono_concentration.statistic(_cut(deltas[use_wave], windows), _cut(breathing, windows), 0.0)

    if not (split := _where_known(split, breathing, *deltas)).is_usable:
        return None
    fitted = [r(split.fit, use_wave) for use_wave in (0, 1)]
    areas = [area(split.fit.labels, own) for own in fitted]
    use_wave = int(np.argmax(areas))
    eta = rounded(best_threshold(split.fit.labels, fitted[use_wave]) / _LAGS)
    held_out = r(split.held_out, use_wave)
    return Tuned(
        {ETA.name: eta, LAMBDA.name: 0.0, USE_WAVE.name: float(use_wave)},
        _numbers(timeline, split, held_out / _LAGS, eta, "eta", areas[use_wave]),
    )


def tune_somnolence(timeline: Timeline, contrast: Contrast) -> Tuned | None:
    """Fit the somnolence detector, or return None if there is too little data.

    The test Q < mu depends only on zeta + mu, so zeta keeps its default and mu is fitted.
    """
    eog = timeline.series("eog")
    if not (split := _where_known(_split(timeline, contrast, "eog"), eog)).is_usable:
        return None
    search = _thinned(split.fit)
    sizes_uv = np.percentile(np.abs(_cut(eog, search)), KAPPA_PERCENTILES)
    kappas_uv = [*(min(rounded(size), KAPPA.high) for size in sizes_uv), KAPPA.high]
    segments = np.split(eog, timeline.starts[1:] * RATE_HZ)
    smooth = {
        tau_s: np.concatenate([aono_somnolence.low_pass(own, tau_s)[0] for own in segments])
        for tau_s in TAUS_S
    }

    def q(windows: Windows, tau_s: float, kappa_uv: float) -> Array:
        g = smooth[tau_s] + aono_somnolence.amplify(eog, kappa_uv, GAIN.default)
        # Q is undefined for a constant G, and the live detector then raises no alarm.
        return np.nan_to_num(aono_somnolence.statistic(_cut(g, windows), ZETA.default), nan=MU.high)

    areas = np.array([[area(search.labels, q(search, t, k)) for k in kappas_uv] for t in TAUS_S])
    row, column = _steadiest_best(areas)
    tau_s, kappa_uv = TAUS_S[row], kappas_uv[column]
    fitted = q(split.fit, tau_s, kappa_uv)
    mu = rounded(best_threshold(split.fit.labels, fitted))
    numbers = _numbers(
        timeline, split, q(split.held_out, tau_s, kappa_uv), mu, "mu", area(split.fit.labels, fitted)
    )
    return Tuned(
        {
            TAU.name: tau_s,
            KAPPA.name: kappa_uv,
            GAIN.name: GAIN.default,
            ZETA.name: ZETA.default,
            MU.name: mu,
        },
        numbers | {"search": {"tau_s": TAUS_S, "kappa_uv": kappas_uv, "auc": areas}},
    )


def _split(timeline: Timeline, contrast: Contrast, *signals: str) -> Split:
    faulty = np.any([timeline.series(f"{name}/faulty", True) for name in signals], axis=0)
    return timeline.split(contrast, INTERVAL_S, ~faulty & (trailing_sum(faulty, INTERVAL_S) <= MAX_FAULTY_S))


def _cut(signal: Array, windows: Windows) -> Array:
    """Return each window's samples, with shape (windows, samples)."""
    return sliding_window_view(signal, _SAMPLES)[(windows.lasts + 1) * RATE_HZ - _SAMPLES]


def _where_known(split: Split, *signals: Array) -> Split:
    """Drop the windows in which a signal is constant, since its correlation is undefined there."""
    if not split.is_usable:
        return split
    return Split(
        *(w.where(np.all([_cut(s, w).std(axis=-1) > 1e-10 for s in signals], axis=0)) for w in split)
    )


def _thinned(windows: Windows) -> Windows:
    classes = (np.flatnonzero(windows.labels == label) for label in (False, True))
    return windows.where(
        np.sort(np.concatenate([own[:: 1 + len(own) // _SEARCH_WINDOWS] for own in classes]))
    )


def _steadiest_best(areas: Array) -> tuple[int, int]:
    """Return the row and column of the best AUC. A tie goes to the one whose row and column do best on
    average, and then to the most central.
    """
    off_centre = np.hypot(*(index - index.mean() for index in np.indices(areas.shape)))
    around = areas.mean(axis=0) + areas.mean(axis=1, keepdims=True) - 1e-9 * off_centre
    return divmod(int(np.argmax(np.where(areas == areas.max(), around, -1))), areas.shape[1])


def _numbers(
    timeline: Timeline, split: Split, statistic: Array, threshold: float, parameter: str, fit_auc: float
) -> dict[str, Any]:
    labels = split.held_out.labels
    return {
        "fit_auc": fit_auc,
        "auc": area(labels, statistic),
        **scores_of(split.held_out, statistic < threshold, INTERVAL_S),
        "roc": roc_of(labels, statistic, parameter),
        "fitted_s": timeline.spans_s(split.fit),
        "scored_s": timeline.spans_s(split.held_out),
    }
