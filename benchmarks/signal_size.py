"""What real signal takes in the store: python -m benchmarks.signal_size

The first three recordings of each set, in blocks of 10 s, each checked bit for bit. Sizes are scaled to a chair's
hour (8 channels at 200 Hz), without Postgres's own 2% or so. The peer is zstd on the floats themselves.
Time is the processor's, for one chair-second.
"""

import time

import numpy as np
import zstandard

from hibalis.store.signal.raw_blocks import BLOCK_S
from hibalis.store.signal.sample_codec import _planes, decode_samples, encode_samples

from .datasets import RECORDINGS, read
from .measuring import machine, row

_CHAIR_SAMPLES_PER_S = 8 * 200


def as_floats(samples: np.ndarray) -> bytes:
    return zstandard.compress(_planes(samples), 1)


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    row("set", "MB an hour", "ms", "as floats, MB", "ms", is_header=True)
    for folder in sorted(path for path in RECORDINGS.iterdir() if any(path.glob("*.edf"))):
        frames = (frame for path in sorted(folder.glob("*.edf"))[:3] for frame in read(path).frames(BLOCK_S))
        blocks = [np.ascontiguousarray(frame.samples, "<f4") for frame in frames]
        assert all(decode_samples(encode_samples(b), b.shape[1]).tobytes() == b.tobytes() for b in blocks)
        chair_s, cells = sum(block.size for block in blocks) / _CHAIR_SAMPLES_PER_S, []
        for encode in (encode_samples, as_floats):
            began = time.process_time()
            size = sum(len(encode(block)) for block in blocks)
            cells += [
                f"{size / chair_s * 3600 / 1e6:.1f}",
                f"{(time.process_time() - began) / chair_s * 1e3:.3f}",
            ]
        row(folder.name, *cells)


if __name__ == "__main__":
    main()
