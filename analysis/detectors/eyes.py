"""Detects blinks and long eye closures in the EOG, or else in a frontal EEG channel.

The signal steps up when the lids close, and stays up until they open. A blink ends within 0.4 s. The share of time
spent in longer closures is the PERCLOS of driving research (Wierwille et al. 1994), where 15% counts as drowsy.

Known failures: an upward glance as large as a blink looks the same as a closure. A device whose own high-pass
filter is above about 0.3 Hz flattens closures, so none are seen. No available recording has closures marked to test
against.
"""

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block, once_per_block
from ..filters import decimate, passband
from ..quality.channels import quality_of
from ..quality.eeg import eeg_faults, names_of
from ..quality.faults import Fault, sample_faults
from ..rows import row_sum
from ..signal import events
from ..signal.robust import mean_of_known, quantile_of_known
from ..signal.sites import region_of

RATE_HZ = 20
TOP_HZ = 8.0
EDGE_SAMPLES = 5
"""The span over which a step is measured. The lids close or open within a quarter of a second."""
MIN_STEP_UV = {"eeg": 45.0, "eog": 100.0}
STEP_OVER_BACKGROUND = 6.0
"""A lid movement must be this many times the median step, which is about two thirds of a standard deviation."""
BACKGROUND_S = 15
LONG_CLOSURE_S = (0.5, 10.0)
MIN_SHARE_OF_A_BLINK = 0.7
"""A closure must reach this share of a blink's height. Closed lids move the signal as far as a blink, and most
glances less.
"""
WINDOW_S = 60
MIN_CLOSURES = 2
"""The fewest closures in the window that count. A single one may be an electrode artefact."""
MIN_BLINKS_FOR_POLARITY = 2

BLINK_CREST = 9.0
"""A blink's peak must be this many times the background amplitude, which is about half a standard deviation."""
STOPPED_AFTER_S = 20
MIN_RESTING_BLINKS_PER_S = 0.1


def _eye_channels(block: Block) -> tuple[Kind, list[int]]:
    """Chooses the channel that shows the lids: a vertical EOG, or else a frontal EEG. A horizontal EOG shows mostly
    glances.
    """
    if block.has("eog"):
        names = [channel.name.lower() for channel in block.montage.banks["eog"].channels]
        vertical = [row for row, name in enumerate(names) if not _is_horizontal(name)]
        if vertical:
            return "eog", vertical[:1]
    channels = block.montage.banks["eeg"].channels
    return "eeg", [row for row, channel in enumerate(channels) if region_of(channel) == "front"][:1]


def _is_horizontal(name: str) -> bool:
    return "horiz" in name or name.startswith("heog") or name.endswith(("eogh", " h", "_h", "-h"))


def sees_the_eyes(block: Block) -> bool:
    return bool(_eye_channels(block)[1])


def _episodes(block: Block, level: Array, steps: Array, least_step: Array) -> tuple[Array, Array]:
    """Returns the duration and the height of each closure, at the sample where the lids open.

    Both are (students, 2 polarities, samples).
    """
    rising = steps > least_step
    is_onset = rising & ~(block.with_past("lids rising", rising, 1, 0.0)[..., :-1] > 0)
    open_level = events.held(block, "open level", np.where(is_onset, level - steps, np.nan))[..., 1:]
    top_level = events.held(block, "closed level", np.where(rising, level, np.nan))[..., 1:]
    is_back = level < open_level + 0.5 * (top_level - open_level)
    closed = events.latch(block, "lids closed", on=is_onset, off=is_back)
    was_closed = block.with_past("lids were closed", closed, 1, 0.0)[..., :-1] > 0

    time_s = (block.time_s[..., None] + np.arange(RATE_HZ) / RATE_HZ).reshape(block.students, 1, -1)
    closed_at_s = events.held(block, "lids closed at", np.where(is_onset, time_s, np.nan))[..., 1:]
    # Lids open quickly, whereas electrode drift returns slowly.
    opens = was_closed & ~closed & (steps < -0.4 * least_step)
    # Coming back from a glance downwards is a step up too, but it ends at the usual level.
    usual_level = quantile_of_known(block.windows("lid level", level[..., ::RATE_HZ], BACKGROUND_S), 0.5)
    height = top_level - np.maximum(open_level, usual_level.repeat(RATE_HZ, -1))
    opens &= height > 0.5 * (top_level - open_level)
    return np.where(opens, time_s - closed_at_s, np.nan), height


@once_per_block
def closed_share(block: Block) -> Array:
    """Returns the share of the last minute that was spent in long closures (PERCLOS), as (students, seconds)."""
    kind, (row,) = _eye_channels(block)
    eyes = decimate(block, passband(block, kind, None, TOP_HZ)[:, row : row + 1], RATE_HZ)
    steps = eyes - block.with_past("lid edges", eyes, EDGE_SAMPLES, 0.0)[..., :-EDGE_SAMPLES]
    each_second = np.sort(np.abs(block.by_second(steps)), axis=-1)[..., RATE_HZ // 2]
    background = quantile_of_known(block.windows("lid background", each_second, BACKGROUND_S), 0.3)
    least_step = np.maximum(STEP_OVER_BACKGROUND * background, MIN_STEP_UV[kind]).repeat(RATE_HZ, -1)

    either_way = np.array([[1.0], [-1.0]])
    lengths_s, heights = map(
        block.by_second, _episodes(block, eyes * either_way, steps * either_way, least_step)
    )
    is_clean = (sample_faults(block, kind)[:, row] == 0)[:, None]
    blink_heights = np.fmax.reduce(np.where(lengths_s < LONG_CLOSURE_S[0], heights, np.nan), axis=-1)
    blinked = ~np.isnan(blink_heights) & is_clean
    usual_blink = quantile_of_known(block.windows("blink heights", blink_heights, WINDOW_S), 0.5)
    is_glance = heights < MIN_SHARE_OF_A_BLINK * usual_blink[..., None]
    is_long = (lengths_s >= LONG_CLOSURE_S[0]) & (lengths_s <= LONG_CLOSURE_S[1]) & ~is_glance
    closed_s = row_sum(np.where(is_long & is_clean[..., None], lengths_s, 0))

    # By convention, closing the eyes is positive. If most blinks are negative, the leads are taken to be swapped.
    blinks = row_sum(block.windows("lid blinks", blinked, WINDOW_S, 0.0))
    lead = blinks[:, 1] - blinks[:, 0]
    is_inverted = events.latch(block, "lids inverted", on=lead >= MIN_BLINKS_FOR_POLARITY, off=lead < 0)
    closures_s = block.windows("closures", closed_s, WINDOW_S, 0.0)
    closures_s = np.where(is_inverted[..., None], closures_s[:, 1], closures_s[:, 0])
    is_repeated = (closures_s > 0).sum(axis=-1) >= MIN_CLOSURES
    return np.where(is_repeated, mean_of_known(closures_s), 0.0)


@once_per_block
def blink_shaped(block: Block) -> Array:
    """Tells which seconds hold a blink, as (students, EEG channels, seconds). It goes by shape, so it also finds
    runs of blinks.
    """
    seconds = block.by_second(decimate(block, passband(block, "eeg", None, TOP_HZ), 25))
    middle = np.sort(seconds, axis=-1)[..., 12:13]
    swing = np.sort(np.abs(seconds - middle), axis=-1)
    background = quantile_of_known(block.windows("blink background", swing[..., 9], BACKGROUND_S), 0.5)
    return swing[..., -1] > BLINK_CREST * background


def observe_blinks(block: Block) -> dict[str, Array]:
    """Returns whether each clean second holds a blink, by channel, so that a baseline can store the resting blink
    rate.
    """
    blinks = np.where(eeg_faults(block) == Fault.NONE, blink_shaped(block), np.nan)
    return dict(zip(names_of(block, "blinks"), blinks.swapaxes(0, 1), strict=True))


def has_stopped_blinking(block: Block) -> Array:
    """Tells where no recent blink shows on the channels that showed blinks in the baseline, as (students, seconds)."""
    shows_blinks = block.baseline(names_of(block, "blinks")) >= MIN_RESTING_BLINKS_PER_S
    shows_blinks = shows_blinks & quality_of(block).counts_of(block, "eeg")
    lately = block.windows("blinked lately", blink_shaped(block), STOPPED_AFTER_S, 1.0).any(axis=-1)
    return (shows_blinks.sum(axis=1) > 0) & ((shows_blinks & lately).sum(axis=1) == 0)
