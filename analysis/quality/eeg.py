"""Which seconds of each EEG channel hold brain signal.

Most tests are ratios, within the spectrum or against the channel's recent past, so they hold at any gain.
The few in microvolts are scaled by the student's baseline, where there is one.
"""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..rows import row_mean
from ..signal.robust import quantile_of_known
from ..signal.spectra import HOPS, band_powers, spectrogram
from .faults import Fault, is_sound, sample_faults

_BANDS = {
    "drift": (1, 3),
    "eyes": (1, 5),
    "low": (1, 12),
    "core": (4, 29),
    "whole": (1, 29),
    "beta": (14, 24),
    "fast": (22, 29),
    # Two bands for muscle, of which the weaker counts: mains, folded over by a low rate, can fill only one.
    "muscle_low": (31, 37),
    "muscle_high": (38, 44),
    "mains_50": (49, 51),
    "mains_60": (59, 61),
}
_WIDTHS = {name: high - low + 1 for name, (low, high) in _BANDS.items()}
MUSCLE_RATE_HZ = 90
"""Below this rate the muscle bands are not in the signal."""

TYPICAL_UV = 10.0
"""The rms of waking EEG from 4 to 29 Hz, to which the next three limits refer."""
DEAD_UV = 0.3
MOVEMENT_UV = 130.0
"""The rms of a second. A large blink gives about half of this."""
LASTING_DRIFT_UV = 28.0
DRIFT_OVER_CORE = 1.0
"""Lasting slow waves beyond both of these are a wandering electrode's, or else deep sleep."""
UNKNOWN_GAIN = 5.0
"""Allowed for while a baseline is taken: real drivers have been off by 4.55."""
MAINS_OVER_CORE = 1000.0
"""Hum lies outside every band that is scored, so only this much of it shows an open input."""
FAST_OVER_LOW = 0.75
"""Brain signal falls with frequency. Noise and lasting muscle do not."""
MOST_BETA_UV, MOST_GAMMA_UV = 25.0, 15.0
"""No scalp gives more, from 14 to 29 Hz and from 31 to 44: real ones give a quarter of it."""
MOST_GAIN_FOR_FAST = 2.0
"""Those two limits allow for no more gain than this, or a baseline of junk would vouch for junk."""
MUSCLE_OVER_USUAL = 11.0
MUSCLE_OVER_REST = 6.0
"""Against the baseline, for a clench that lasts so long that it becomes the usual."""
TWITCH_OVER_USUAL = 8.0
"""The edge of a clench is no fault, but its second is still left out of the scores."""
MUSCLE_OVER_FAST = 0.3
"""In clean EEG the power above 30 Hz is about a fifth of that just below."""
EYES_OVER_USUAL = 5.0
USUAL_S = 40
LASTING_S = 5


@once_per_block
def _powers(block: Block) -> Array:
    """(students, channels, bands, seconds, hops)."""
    return block.by_second(band_powers(spectrogram(block), tuple(_BANDS.values())))


def _by_band(powers: Array) -> dict[str, Array]:
    return {name: powers[:, :, index] for index, name in enumerate(_BANDS)}


@once_per_block
def hop_powers(block: Block) -> dict[str, Array]:
    """(students, channels, seconds, hops) in uV^2, by band."""
    return _by_band(_powers(block))


@once_per_block
def second_powers(block: Block) -> dict[str, Array]:
    """(students, channels, seconds)."""
    return _by_band(row_mean(_powers(block)))


@once_per_block
def muscle_density(block: Block) -> Array:
    """(students, channels, seconds, hops) in uV^2 per Hz. At low rates, beta stands in."""
    powers = hop_powers(block)
    if block.rate_hz("eeg") < MUSCLE_RATE_HZ:
        return powers["beta"] / _WIDTHS["beta"]
    return np.minimum(powers["muscle_low"], powers["muscle_high"]) / _WIDTHS["muscle_low"]


@once_per_block
def _muscle_over_usual(block: Block) -> Array:
    """(students, channels, seconds, hops). Usual is the quietest window of a quiet second."""
    muscle = muscle_density(block)
    quietest = np.where(is_sound(sample_faults(block, "eeg")), muscle[..., 1:].min(axis=-1), np.nan)
    usual = quantile_of_known(block.windows("usual muscle", quietest, USUAL_S), 0.25)[..., None]
    is_muscle_shaped = muscle > MUSCLE_OVER_FAST * hop_powers(block)["fast"] / _WIDTHS["fast"]
    return np.where(is_muscle_shaped, muscle / usual, 0)


def names_of(block: Block, feature: str) -> list[str]:
    """Baselines are kept channel by channel, so that they still hold when one drops out."""
    return [f"{channel.name}/{feature}" for channel in block.montage.banks["eeg"].channels]


def _is_voltage(block: Block) -> Array:
    """(channels, 1)."""
    return np.array([[bool(c.microvolts_per_unit)] for c in block.montage.banks["eeg"].channels])


def _gain_range(block: Block) -> tuple[Array, Array]:
    """The least and the most that each channel's gain may be: (students, channels, 1 or seconds)."""
    is_voltage = _is_voltage(block)
    known = np.exp(block.baseline(names_of(block, "level")) / 2) / TYPICAL_UV
    least = np.where(np.isnan(known), np.where(is_voltage, 1.0, 0.0), known)
    most = np.where(np.isnan(known), np.where(is_voltage, 1.0, np.inf), known)
    calibrating = block.calibrating[:, None]  # An earlier baseline must not shape the one that replaces it.
    return (
        np.where(calibrating, is_voltage / UNKNOWN_GAIN, least),
        np.where(calibrating, np.where(is_voltage, UNKNOWN_GAIN, np.inf), most),
    )


def _is_louder_than_a_scalp(block: Block, most_gain: Array) -> Array:
    """(students, channels, seconds), in this second or lastingly."""
    powers = second_powers(block)
    gain = np.where(_is_voltage(block), np.minimum(np.maximum(most_gain, 1), MOST_GAIN_FOR_FAST), np.inf)
    beta = (powers["beta"] + powers["fast"]) / MOST_BETA_UV**2
    gamma = 2 * np.minimum(powers["muscle_low"], powers["muscle_high"]) / MOST_GAMMA_UV**2
    excess = np.maximum(beta, gamma) / gain**2
    lately = quantile_of_known(block.windows("loudness", excess, LASTING_S), 0.5)
    return np.maximum(excess, lately) > 1


@once_per_block
def eeg_faults(block: Block) -> Array:
    """(students, channels, seconds) of `Fault`. Later tests overrule earlier ones, being more telling."""
    powers, muscle, basic = (
        second_powers(block),
        row_mean(muscle_density(block)),
        sample_faults(block, "eeg"),
    )
    least, most = _gain_range(block)
    sound = np.where(is_sound(basic), 1.0, np.nan)
    quietest = hop_powers(block)["drift"].min(axis=-1)  # Between blinks.
    fast = np.maximum(muscle, powers["beta"] / _WIDTHS["beta"] / 2) / (powers["low"] / _WIDTHS["low"])
    lasting = (np.array([fast, quietest, quietest / powers["core"], muscle]) * sound).swapaxes(0, 1)
    medians = quantile_of_known(block.windows("lasting", lasting, LASTING_S), 0.5)
    fast, drift, drift_share, tension = medians.swapaxes(0, 1)
    at_rest = np.where(block.calibrating[:, None], np.nan, np.exp(block.baseline(names_of(block, "tension"))))

    faults = np.zeros(basic.shape, np.int8)
    faults[tension > MUSCLE_OVER_REST * at_rest] = Fault.MUSCLE
    faults[(fast > FAST_OVER_LOW) | _is_louder_than_a_scalp(block, most)] = Fault.NOISE
    faults[_muscle_over_usual(block)[..., -1] > MUSCLE_OVER_USUAL] = Fault.MUSCLE
    faults[powers["whole"] > (MOVEMENT_UV * most) ** 2] = Fault.MOVEMENT
    faults[(drift > (LASTING_DRIFT_UV * most) ** 2) & (drift_share > DRIFT_OVER_CORE)] = Fault.MOVEMENT
    faults[np.maximum(powers["mains_50"], powers["mains_60"]) > MAINS_OVER_CORE * powers["core"]] = (
        Fault.MAINS
    )
    faults[~(powers["core"] > (DEAD_UV * least) ** 2)] = Fault.FLAT
    return np.where(is_sound(basic), faults, basic)


@once_per_block
def sound_hops(block: Block) -> Array:
    """(students, channels, seconds, hops): no fault in the window. All but the last reach into the second before."""
    sound = is_sound(eeg_faults(block))
    before = block.with_past("sound seconds", sound, 1, 0.0)[..., :-1] > 0
    hops = (sound & before)[..., None].repeat(HOPS, -1)
    hops[..., -1] = sound
    return hops


@once_per_block
def clean_hops(block: Block) -> Array:
    """Sound, and free of blinks and glances. These are no fault, but their slow waves would pass for sleep."""
    eyes, sound = hop_powers(block)["eyes"], sound_hops(block)
    quietest = np.fmin.reduce(np.where(sound, eyes, np.nan), axis=-1)
    usual = quantile_of_known(block.windows("usual eyes", quietest, USUAL_S // 2), 0.5)
    twitches = _muscle_over_usual(block) > TWITCH_OVER_USUAL
    just_before = block.with_past("twitches", twitches[..., -1], 1, 0.0)[..., :-1] > 0
    is_still = ~(twitches.any(axis=-1) | just_before)
    return sound & is_still[..., None] & (eyes < EYES_OVER_USUAL * usual[..., None])


def observe_levels(block: Block) -> dict[str, Array]:
    """For a baseline: (students, seconds) by name."""
    is_clean = clean_hops(block).any(axis=-1)
    powers = {"level": second_powers(block)["core"], "tension": muscle_density(block).mean(axis=-1)}
    return {
        name: series
        for feature, power in powers.items()
        for name, series in zip(
            names_of(block, feature), np.where(is_clean, np.log(power), np.nan).swapaxes(0, 1), strict=True
        )
    }
