"""A block of samples as bytes, bit for bit. Its first byte says which of three encodings it has.

As floats: a zstd frame of float32, little-endian, channel after channel. The bytes are regrouped by significance (all
first bytes, then all second bytes, ...), which lets zstd find the likeness between neighbouring samples.

As levels: a sensor's converter gives whole numbers, which were then scaled. After the byte `L` comes a zstd frame of
each channel's offset and step (float64), the differences between successive levels, and for each sample the
difference between its bits and those of `float32(offset + step * level)`. The last makes it exact whatever the
samples are. Both kinds of difference are zigzag int32, regrouped as above.

As strides: a converter's levels may have been saved in finer ones, as in an EDF. After the byte `S` it is as for `L`,
but each channel has a third number, its stride, and each difference between levels is `rint(stride * strides) + rest`.
The strides take the differences' place, and the rests come last.
"""

import math
from collections.abc import Iterator

import numpy as np
import zstandard

from ...core.arrays import Array

_LEVELS, _STRIDES = b"L", b"S"
_MAX_LEVEL = 2**18
_NO_GRID = (math.nan, 1)
_ROUNDINGS_IN_A_STEP = 8
"""Gaps between values that differ by fewer float32 roundings than this may differ from rounding alone."""
_OFF_GRID = 0.1
"""The mean distance from the grid that is tolerated, in steps. Rounding to float32 moves a sample by less."""


def encode_samples(samples: Array) -> bytes:
    samples = np.ascontiguousarray(samples, "<f4")
    with np.errstate(all="ignore"):
        ordered = np.sort(samples)
        steps, strides = np.array([_grid_of(channel) for channel in ordered]).T[..., None]
        if np.isnan(steps).all():
            return zstandard.compress(_planes(samples), 1)
        levels, scales = _fitted(samples.astype(np.float64), ordered[:, :1], steps)
    errors = samples.view("<i4") - _scaled(levels, scales)
    differences = np.diff(levels, prepend=np.int32(0))
    if (strides == 1).all():
        return _LEVELS + _compressed(scales, differences, errors)
    counts = np.rint(differences / strides)
    strides = (np.vecdot(counts, differences)[:, None] + 1) / (np.vecdot(counts, counts)[:, None] + 1)
    rests = differences - _strode(counts, strides)
    return _STRIDES + _compressed(np.hstack([scales, strides]), counts.astype("<i4"), errors, rests)


def decode_samples(data: bytes, sample_count: int) -> Array:
    if data.startswith(_LEVELS):
        scales, (differences, errors) = _decompressed(data[1:], 2, sample_count)
    elif data.startswith(_STRIDES):
        scales, (counts, errors, rests) = _decompressed(data[1:], 3, sample_count)
        differences = _strode(counts, scales[:, 2:]) + rests
    else:
        return _from_planes(zstandard.decompress(data)).view("<f4").reshape(-1, sample_count)
    return (_scaled(np.cumsum(differences, axis=1, dtype="<i4"), scales) + errors).view("<f4")


def _grid_of(ordered: Array) -> tuple[float, float]:
    """Return the step and stride of the grid that a channel's sorted samples lie on.

    For a flat channel, any will do.
    """
    span = float(ordered[-1]) - float(ordered[0])
    if span == 0:
        return 1, 1
    gaps = ordered[1:] - ordered[:-1]
    gaps = gaps[gaps > 0]
    if not (span < math.inf and span <= _MAX_LEVEL * gaps.min()):
        return _NO_GRID
    gaps = np.sort(gaps).astype(np.float64)
    rounding = float(np.spacing(max(-ordered[0], ordered[-1])))
    for step, stride in _likely_grids(gaps, rounding):
        levels = np.rint(gaps / step)
        if levels.sum() <= _MAX_LEVEL and np.abs(gaps / step - levels).sum() <= _OFF_GRID * len(gaps):
            return span / levels.sum(), stride
    return _NO_GRID


def _likely_grids(gaps: Array, rounding: float) -> Iterator[tuple[float, float]]:
    """Yield candidate (step, stride) pairs from the sorted gaps between a channel's values, the best first.

    If the smallest gaps differ, their difference is the step of a finer grid.
    """
    smallest = gaps[: gaps.searchsorted(1.5 * gaps[0])]
    usual, spread = smallest.sum() / len(smallest), smallest[-1] - smallest[0]
    if spread > _ROUNDINGS_IN_A_STEP * rounding:
        finer = smallest[0] / round(smallest[0] / spread)
        yield finer, usual / finer
    yield usual, 1


def _fitted(values: Array, lowest: Array, steps: Array) -> tuple[Array, Array]:
    """Return each sample's level, and each channel's offset and step. All are zero for a channel that has no
    grid.

    The least-squares fit weights small values most, since float32 holds them most exactly.
    """
    levels = np.rint((values - lowest) / steps)
    weights = 1 / (values * values + 1e-6 * values.var(axis=1, keepdims=True) + 1e-300)
    weights /= weights.sum(axis=1, keepdims=True)
    mean_level, mean_value = np.vecdot(weights, levels), np.vecdot(weights, values)
    centred = levels - mean_level[:, None]
    weights *= centred
    step = np.vecdot(weights, values - mean_value[:, None]) / np.vecdot(weights, centred)
    step[np.isnan(step)] = 0
    scales = np.stack([mean_value - step * mean_level, step], axis=1)
    has_no_grid = np.isnan(steps[:, 0]) | ~np.isfinite(scales).all(axis=1)
    levels[has_no_grid] = scales[has_no_grid] = 0
    return levels.astype("<i4"), scales


def _scaled(levels: Array, scales: Array) -> Array:
    """Return `offset + step * level` as the bits of float32.

    A product and a sum round identically on every machine.
    """
    with np.errstate(all="ignore"):
        return (scales[:, :1] + scales[:, 1:2] * levels).astype("<f4").view("<i4")


def _strode(counts: Array, strides: Array) -> Array:
    return np.rint(counts * strides).astype("<i4")


def _zigzag(numbers: Array) -> Array:
    return (numbers << 1) ^ (numbers >> 31)


def _unzigzag(numbers: Array) -> Array:
    return (numbers.view("<u4") >> 1).view("<i4") ^ -(numbers & 1)


def _planes(words: Array) -> bytes:
    return words.reshape(-1).view(np.uint8).reshape(-1, 4).T.tobytes()


def _from_planes(data: bytes) -> Array:
    return np.stack(list(np.frombuffer(data, np.uint8).reshape(4, -1)), axis=1).view("<i4").reshape(-1)


def _compressed(scales: Array, *parts: Array) -> bytes:
    """Compress the scales and parts into one zstd frame.

    Each byte plane is a block of its own, and so gets its own entropy code.
    """
    planes = (np.frombuffer(_planes(_zigzag(part)), np.uint8).reshape(4, -1) for part in parts)
    pieces = [scales.astype("<f8").tobytes(), *(plane.tobytes() for four in planes for plane in four)]
    packer = zstandard.ZstdCompressor(1).compressobj(sum(map(len, pieces)))
    blocks = (packer.compress(piece) + packer.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) for piece in pieces)
    return b"".join(blocks) + packer.flush()


def _decompressed(data: bytes, count: int, sample_count: int) -> tuple[Array, list[Array]]:
    """Reverse `_compressed`, for data with `count` scale numbers per channel and as many parts."""
    body = zstandard.decompress(data)
    channels = len(body) // (count * (8 + 4 * sample_count))
    scales = np.frombuffer(body, "<f8", count * channels).reshape(channels, count)
    parts = np.split(np.frombuffer(body, np.uint8, offset=scales.nbytes), count)
    return scales, [_unzigzag(_from_planes(part.tobytes())).reshape(channels, -1) for part in parts]
