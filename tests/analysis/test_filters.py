import numpy as np
import pytest
from scipy import signal

from hibalis.analysis.block import Block, Memory
from hibalis.analysis.filters import butterworth
from hibalis.analysis.montage import montage_of
from hibalis.core.readings import Setup


@pytest.mark.parametrize(
    ("edges", "passed_hz", "stopped_hz"), [((None, 10), 1, 80), ((10, None), 80, 1), ((8, 12), 10, 80)]
)
def test_a_design_passes_only_its_band(edges, passed_hz, stopped_hz):
    _, response = signal.sosfreqz(butterworth(200, *edges), [passed_hz, stopped_hz], fs=200)
    assert np.abs(response) == pytest.approx([1, 0], abs=0.02)


@pytest.mark.parametrize("edges", [(None, None), (0, 10), (10, 5), (50, None)])
def test_an_impossible_design_is_refused(edges):
    with pytest.raises(ValueError, match="no filter can pass"):
        butterworth(100, *edges)


def test_a_filter_goes_on_from_the_block_before():
    noise = np.random.default_rng(0).normal(size=(2, 3, 600))
    sections, memory, parts = butterworth(200, 1, 40), Memory(), []
    rows = np.array([memory.claim_row(), memory.claim_row()])
    for part in np.split(noise, [1, 250], axis=-1):
        block = Block(montage_of(()), {}, np.ones((2, 1)), [Setup()] * 2, memory, rows)
        parts.append(block.filter("band", sections, part))
        block.commit()
    assert np.array_equal(np.concatenate(parts, axis=-1), signal.sosfilt(sections, noise))
