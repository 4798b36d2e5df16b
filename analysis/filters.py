"""Designs and applies the filters that detectors share, and fills gaps in the signal before filtering."""

import math
from functools import lru_cache

import numpy as np
import scipy  # It loads scipy.signal on first use, which spares a second where detectors are only listed.

from ..core.arrays import Array
from ..core.channels import Kind
from .block import Block, once_per_block

_TOP_SHARE_OF_RATE = 0.45


@lru_cache(maxsize=512)
def butterworth(rate_hz: float, low_hz: float | None, high_hz: float | None, order: int = 2) -> Array:
    """Designs a Butterworth filter as second-order sections. An edge of None gives a low-pass or a high-pass."""
    if low_hz is None and high_hz is None:
        raise ValueError("no filter can pass from None to None Hz: give at least one edge")
    if high_hz is not None:
        high_hz = min(high_hz, _TOP_SHARE_OF_RATE * rate_hz)
    if low_hz is None:
        edges_hz, kind = high_hz, "lowpass"
    elif high_hz is None:
        edges_hz, kind = low_hz, "highpass"
    else:
        edges_hz, kind = (low_hz, high_hz), "bandpass"
    try:
        return np.asarray(scipy.signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos"))
    except ValueError as error:
        raise ValueError(f"at {rate_hz:g} Hz, no filter can pass from {low_hz} to {high_hz} Hz") from error


@lru_cache(maxsize=512)
def moving_average(rate_hz: float, time_constant_s: float) -> Array:
    """Designs an exponential moving average, ema[i] = w * data[i] + (1 - w) * ema[i - 1], as one section."""
    weight = 1 - math.exp(-1 / (rate_hz * time_constant_s))
    return np.array([[weight, 0, 0, 1, weight - 1, 0]])


def hold_last(series: Array, before: Array) -> Array:
    """Replaces each NaN with the last number before it. `before` is (..., 1): the value that preceded the series."""
    if not np.isnan(series).any():
        return series
    return filled_forward(np.concatenate([before, series], axis=-1))[..., 1:]


def filled_forward(series: Array) -> Array:
    """Replaces each NaN with the last number before it in its row, if there is one."""
    is_source = series == series
    is_source[..., 0] = True
    places = np.arange(series.size) * is_source.ravel()
    return series.take(np.maximum.accumulate(places)).reshape(series.shape)


@lru_cache(maxsize=256)
def _evenly_spread(count: int, out_of: int) -> Array:
    return (np.arange(1, count + 1) * out_of - 1) // count


def decimate(block: Block, signal: Array, rate_hz: int) -> Array:
    """Keeps `rate_hz` evenly spaced samples of each second, including its last. Low-pass the signal first."""
    seconds = block.by_second(signal)
    return seconds.take(_evenly_spread(rate_hz, seconds.shape[-1]), -1).reshape(*signal.shape[:-1], -1)


@once_per_block
def bridged(block: Block, kind: Kind) -> Array:
    """Returns the signal with gaps filled and its offset removed, as (students, channels, samples).

    A gap holds the last sample before it, and the recording's first sample is subtracted. This keeps NaN out of the
    filters, and stops an amplifier's DC offset from making them ring.
    """
    raw = block.raw[kind]
    state = block.recall(("bridged", kind), (raw.shape[1], 2))
    origin, before = state[..., :1], state[..., 1:]
    held = hold_last(raw, before)
    if np.isnan(origin).any():
        first = np.take_along_axis(held, np.isnan(held).argmin(axis=-1, keepdims=True), axis=-1)
        origin = np.where(np.isnan(origin), first, origin)
        signal = np.nan_to_num(held - origin)
    else:
        signal = held - origin
    block.remember(("bridged", kind), np.concatenate([origin, held[..., -1:]], axis=-1))
    return signal


@once_per_block
def passband(block: Block, kind: Kind, low_hz: float | None, high_hz: float | None) -> Array:
    """Returns one kind of channel through a causal Butterworth filter, as (students, channels, samples)."""
    sections = butterworth(block.rate_hz(kind), low_hz, high_hz)
    return block.filter(("passband", kind, low_hz, high_hz), sections, bridged(block, kind))
