"""A block of samples as bytes, bit for bit. Its first byte says which of two encodings it has.

As floats: a zstd frame of float32, little-endian, channel after channel. The bytes are regrouped by significance (all
first bytes, then all second bytes, ...), which lets zstd find the likeness between neighbouring samples.

As levels: a sensor's converter gives whole numbers, which were then scaled. After the byte `L` comes a zstd frame of
each channel's offset and step (float64), the differences between successive levels, and for each sample the
difference between its bits and those of `float32(offset + step * level)`. The last makes it exact whatever the
samples are. Both kinds of difference are zigzag int32, regrouped as above.
"""

import numpy as np
import zstandard

from ..core.arrays import Array

_LEVELS = b"L"
_SCALE_BYTES = 16
_MAX_LEVEL = 2**18
_OFF_GRID = 0.1
"""In steps: rounding to float32 moves a sample by less."""


def encode_samples(samples: Array) -> bytes:
    samples = np.ascontiguousarray(samples, "<f4")
    with np.errstate(all="ignore"):
        grids = [_grid_of(channel) for channel in samples]
    if not any(grids):
        return zstandard.compress(_planes(samples), 1)
    scales = np.array([grid[0] if grid else (0.0, 0.0) for grid in grids], "<f8")
    levels = np.array([grid[1] if grid else np.zeros(samples.shape[1]) for grid in grids], "<i4")
    errors = samples.view("<i4") - _scaled(levels, scales)
    parts = (_zigzag(np.diff(levels, prepend=np.int32(0))), _zigzag(errors))
    return _LEVELS + _compressed(scales.tobytes(), *map(_planes, parts))


def decode_samples(data: bytes, sample_count: int) -> Array:
    if not data.startswith(_LEVELS):
        return _from_planes(zstandard.decompress(data)).view("<f4").reshape(-1, sample_count)
    body = zstandard.decompress(data[len(_LEVELS) :])
    channels = len(body) // (_SCALE_BYTES + 8 * sample_count)
    scales = np.frombuffer(body, "<f8", 2 * channels).reshape(channels, 2)
    halves = np.split(np.frombuffer(body, np.uint8, offset=scales.nbytes), 2)
    steps, errors = (_unzigzag(_from_planes(half.tobytes())).reshape(channels, -1) for half in halves)
    return (_scaled(np.cumsum(steps, axis=1, dtype="<i4"), scales) + errors).view("<f4")


def _grid_of(channel: Array) -> tuple[tuple[float, float], Array] | None:
    """The offset and step, and each sample's level, if the samples lie on a grid."""
    ordered = np.sort(channel).astype(np.float64)
    if not (ordered.size and np.isfinite(ordered[[0, -1]]).all()):
        return None
    gaps = np.diff(ordered)
    gaps = gaps[gaps > 0]
    if not gaps.size:
        return (ordered[0], 0.0), np.zeros(len(channel))
    step = gaps[gaps < 1.5 * gaps.min()].mean()
    strides = np.rint(gaps / step)
    if strides.sum() > _MAX_LEVEL or np.abs(gaps / step - strides).mean() > _OFF_GRID:
        return None
    values = channel.astype(np.float64)
    levels = np.rint((values - ordered[0]) * (strides.sum() / gaps.sum()))
    return _fitted(levels, values), levels


def _fitted(levels: Array, values: Array) -> tuple[float, float]:
    """Least squares that trusts small values most, since float32 holds them most exactly."""
    weights = 1 / (values**2 + 1e-6 * values.var())
    weights /= weights.sum()
    mean_level, mean_value = weights @ levels, weights @ values
    spread = weights * (levels - mean_level)
    step = spread @ (values - mean_value) / (spread @ (levels - mean_level))
    return mean_value - step * mean_level, step


def _scaled(levels: Array, scales: Array) -> Array:
    """As the bits of float32. A product and a sum are rounded alike on every machine."""
    with np.errstate(all="ignore"):
        return (scales[:, :1] + scales[:, 1:] * levels).astype("<f4").view("<i4")


def _zigzag(numbers: Array) -> Array:
    return (numbers << 1) ^ (numbers >> 31)


def _unzigzag(numbers: Array) -> Array:
    return (numbers.view("<u4") >> 1).view("<i4") ^ -(numbers & 1)


def _planes(words: Array) -> bytes:
    return words.reshape(-1).view(np.uint8).reshape(-1, 4).T.tobytes()


def _from_planes(data: bytes) -> Array:
    return np.stack(list(np.frombuffer(data, np.uint8).reshape(4, -1)), axis=1).view("<i4").reshape(-1)


def _compressed(scales: bytes, *regrouped: bytes) -> bytes:
    """Each plane is a zstd block of its own, and so gets a code of its own."""
    planes = [plane.tobytes() for part in regrouped for plane in np.frombuffer(part, np.uint8).reshape(4, -1)]
    packer = zstandard.ZstdCompressor(1).compressobj(len(scales) + sum(map(len, planes)))
    blocks = (packer.compress(p) + packer.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) for p in (scales, *planes))
    return b"".join(blocks) + packer.flush()
