"""Detects artefacts in each second of each EEG channel.

Most tests are ratios, within the spectrum or against the channel's recent past, so they hold at any amplifier gain.
The few limits in microvolts are scaled by the student's baseline, where there is one.
"""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..rows import row_mean
from ..signal.robust import quantile_of_known
from ..signal.spectra import HOPS, band_powers, spectrogram
from .faults import Fault, is_clean, sample_faults

_BANDS = {
    "drift": (1, 3),
    "eyes": (1, 5),
    "low": (1, 12),
    "core": (4, 29),
    "whole": (1, 29),
    "beta": (14, 24),
    "fast": (22, 29),
    # Muscle is measured in two bands, and the weaker one is used, since aliased mains hum can fill only one.
    "muscle_low": (31, 37),
    "muscle_high": (38, 44),
    "mains_50": (49, 51),
    "mains_60": (59, 61),
}
_WIDTHS = {name: high - low + 1 for name, (low, high) in _BANDS.items()}
MUSCLE_RATE_HZ = 90
"""Below this rate the muscle bands are not in the signal."""

TYPICAL_UV = 10.0
"""The typical RMS of waking EEG from 4 to 29 Hz. The next three limits assume a channel of this amplitude."""
DEAD_UV = 0.3
MOVEMENT_UV = 130.0
"""A second with a higher RMS is a movement artefact. A large blink reaches about half of this."""
LASTING_DRIFT_UV = 28.0
DRIFT_OVER_CORE = 1.0
"""Lasting slow waves above both this power ratio and `LASTING_DRIFT_UV` are electrode drift (or deep sleep)."""
UNKNOWN_GAIN = 5.0
"""The gain error that is tolerated while a baseline is taken. Real drivers have been off by a factor of 4.55."""
MAINS_OVER_CORE = 1000.0
"""The ratio of mains to EEG power that shows an open input. Weaker hum is harmless: no scored band includes it."""
FAST_OVER_LOW = 0.75
"""The highest ratio of fast to slow power density. EEG power falls with frequency; noise and muscle do not."""
MOST_BETA_UV, MOST_GAMMA_UV = 25.0, 15.0
"""The highest plausible RMS at 14-29 Hz and at 31-44 Hz. Real scalp EEG has about a quarter of this."""
MOST_GAIN_FOR_FAST = 2.0
"""A baseline raises those two limits by at most this factor, so that a noisy baseline cannot make noise acceptable.
"""
MUSCLE_OVER_USUAL = 11.0
MUSCLE_OVER_REST = 6.0
"""The limit on muscle power relative to the baseline. It catches a clench so long that it becomes the recent level.
"""
TWITCH_OVER_USUAL = 8.0
"""A lower limit, for the start or end of a clench. Such a second is not scored, but is not reported as a fault."""
MUSCLE_OVER_FAST = 0.3
"""Power above 30 Hz is muscle if it exceeds this share of the power just below. Clean EEG has about a fifth."""
EYES_OVER_USUAL = 5.0
USUAL_S = 40
LASTING_S = 5


@once_per_block
def _powers(block: Block) -> Array:
    """Returns the power in each of `_BANDS`, as (students, channels, bands, seconds, hops)."""
    return block.by_second(band_powers(spectrogram(block), tuple(_BANDS.values())))


def _by_band(powers: Array) -> dict[str, Array]:
    return {name: powers[:, :, index] for index, name in enumerate(_BANDS)}


@once_per_block
def hop_powers(block: Block) -> dict[str, Array]:
    """Returns each band's power in uV^2 for each spectrogram window, as (students, channels, seconds, hops)."""
    return _by_band(_powers(block))


@once_per_block
def second_powers(block: Block) -> dict[str, Array]:
    """Returns each band's mean power in uV^2 for each second, as (students, channels, seconds)."""
    return _by_band(row_mean(_powers(block)))


@once_per_block
def muscle_density(block: Block) -> Array:
    """Returns the EMG power density in uV^2/Hz, as (students, channels, seconds, hops). At low rates, beta is used."""
    powers = hop_powers(block)
    if block.rate_hz("eeg") < MUSCLE_RATE_HZ:
        return powers["beta"] / _WIDTHS["beta"]
    return np.minimum(powers["muscle_low"], powers["muscle_high"]) / _WIDTHS["muscle_low"]


@once_per_block
def _muscle_over_usual(block: Block) -> Array:
    """Returns muscle power relative to its recent level, as (students, channels, seconds, hops).

    The recent level is the lower quartile, over `USUAL_S`, of each second's quietest window.
    """
    muscle = muscle_density(block)
    quietest = np.where(is_clean(sample_faults(block, "eeg")), muscle[..., 1:].min(axis=-1), np.nan)
    usual = quantile_of_known(block.windows("usual muscle", quietest, USUAL_S), 0.25)[..., None]
    is_muscle_shaped = muscle > MUSCLE_OVER_FAST * hop_powers(block)["fast"] / _WIDTHS["fast"]
    return np.where(is_muscle_shaped, muscle / usual, 0)


def names_of(block: Block, feature: str) -> list[str]:
    """Returns a feature's baseline name for each EEG channel. Stored by channel, a baseline survives the loss of
    one.
    """
    return [f"{channel.name}/{feature}" for channel in block.montage.banks["eeg"].channels]


def _is_voltage(block: Block) -> Array:
    """Tells which EEG channels have a known voltage unit, as (channels, 1)."""
    return np.array([[bool(c.microvolts_per_unit)] for c in block.montage.banks["eeg"].channels])


def _gain_range(block: Block) -> tuple[Array, Array]:
    """Returns the lowest and the highest plausible gain of each channel, both as (students, channels, 1 or
    seconds).
    """
    is_voltage = _is_voltage(block)
    known = np.exp(block.baseline(names_of(block, "level")) / 2) / TYPICAL_UV
    least = np.where(np.isnan(known), np.where(is_voltage, 1.0, 0.0), known)
    most = np.where(np.isnan(known), np.where(is_voltage, 1.0, np.inf), known)
    calibrating = block.calibrating[:, None]  # An earlier baseline must not shape the one that replaces it.
    return (
        np.where(calibrating, is_voltage / UNKNOWN_GAIN, least),
        np.where(calibrating, np.where(is_voltage, UNKNOWN_GAIN, np.inf), most),
    )


def _is_too_strong_for_eeg(block: Block, most_gain: Array) -> Array:
    """Tells where beta or gamma is too strong to be EEG, now or over `LASTING_S`, as (students, channels, seconds)."""
    powers = second_powers(block)
    gain = np.where(_is_voltage(block), np.minimum(np.maximum(most_gain, 1), MOST_GAIN_FOR_FAST), np.inf)
    beta = (powers["beta"] + powers["fast"]) / MOST_BETA_UV**2
    gamma = 2 * np.minimum(powers["muscle_low"], powers["muscle_high"]) / MOST_GAMMA_UV**2
    excess = np.maximum(beta, gamma) / gain**2
    lately = quantile_of_known(block.windows("loudness", excess, LASTING_S), 0.5)
    return np.maximum(excess, lately) > 1


@once_per_block
def eeg_faults(block: Block) -> Array:
    """Returns the `Fault` of each second, as (students, channels, seconds). Later, more specific tests override
    earlier ones.
    """
    powers, muscle, basic = (
        second_powers(block),
        row_mean(muscle_density(block)),
        sample_faults(block, "eeg"),
    )
    least, most = _gain_range(block)
    clean = np.where(is_clean(basic), 1.0, np.nan)
    # The quietest window of a second falls between blinks, so it shows drift alone.
    quietest = hop_powers(block)["drift"].min(axis=-1)
    fast = np.maximum(muscle, powers["beta"] / _WIDTHS["beta"] / 2) / (powers["low"] / _WIDTHS["low"])
    lasting = (np.array([fast, quietest, quietest / powers["core"], muscle]) * clean).swapaxes(0, 1)
    medians = quantile_of_known(block.windows("lasting", lasting, LASTING_S), 0.5)
    fast, drift, drift_share, tension = medians.swapaxes(0, 1)
    at_rest = np.where(block.calibrating[:, None], np.nan, np.exp(block.baseline(names_of(block, "tension"))))

    faults = np.zeros(basic.shape, np.int8)
    faults[tension > MUSCLE_OVER_REST * at_rest] = Fault.MUSCLE
    faults[(fast > FAST_OVER_LOW) | _is_too_strong_for_eeg(block, most)] = Fault.NOISE
    faults[_muscle_over_usual(block)[..., -1] > MUSCLE_OVER_USUAL] = Fault.MUSCLE
    faults[powers["whole"] > (MOVEMENT_UV * most) ** 2] = Fault.MOVEMENT
    faults[(drift > (LASTING_DRIFT_UV * most) ** 2) & (drift_share > DRIFT_OVER_CORE)] = Fault.MOVEMENT
    faults[np.maximum(powers["mains_50"], powers["mains_60"]) > MAINS_OVER_CORE * powers["core"]] = (
        Fault.MAINS
    )
    faults[~(powers["core"] > (DEAD_UV * least) ** 2)] = Fault.FLAT
    return np.where(is_clean(basic), faults, basic)


@once_per_block
def clean_hops(block: Block) -> Array:
    """Tells which spectrogram windows contain no fault, as (students, channels, seconds, hops).

    All but the last window of a second overlap the previous second, so that one must be clean too.
    """
    clean = is_clean(eeg_faults(block))
    before = block.with_past("clean seconds", clean, 1, 0.0)[..., :-1] > 0
    hops = (clean & before)[..., None].repeat(HOPS, -1)
    hops[..., -1] = clean
    return hops


@once_per_block
def artefact_free_hops(block: Block) -> Array:
    """Tells which clean windows are also free of blinks, eye movements and twitches.

    These are normal and are not reported as faults, but the slow waves of eye movements would be mistaken for
    sleep.
    """
    eyes, clean = hop_powers(block)["eyes"], clean_hops(block)
    quietest = np.fmin.reduce(np.where(clean, eyes, np.nan), axis=-1)
    usual = quantile_of_known(block.windows("usual eyes", quietest, USUAL_S // 2), 0.5)
    twitches = _muscle_over_usual(block) > TWITCH_OVER_USUAL
    just_before = block.with_past("twitches", twitches[..., -1], 1, 0.0)[..., :-1] > 0
    is_still = ~(twitches.any(axis=-1) | just_before)
    return clean & is_still[..., None] & (eyes < EYES_OVER_USUAL * usual[..., None])


def observe_levels(block: Block) -> dict[str, Array]:
    """Returns each channel's log EEG and muscle power for a baseline, as (students, seconds) by name."""
    is_artefact_free = artefact_free_hops(block).any(axis=-1)
    powers = {"level": second_powers(block)["core"], "tension": muscle_density(block).mean(axis=-1)}
    return {
        name: series
        for feature, power in powers.items()
        for name, series in zip(
            names_of(block, feature),
            np.where(is_artefact_free, np.log(power), np.nan).swapaxes(0, 1),
            strict=True,
        )
    }
