import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.core.detail_packing import DetailLayout
from hibalis.core.tile_readings import TileReading, pack_tile_readings, unpack_tile_readings

LAYOUT = DetailLayout({"heart_rate": [], "source": ["ecg", "ppg"], "power": []})
VALUES = st.floats(-1e300, 1e300) | st.sampled_from([math.nan, math.inf, -math.inf])


@given(st.lists(st.tuples(VALUES, st.sampled_from([0, 1, math.nan]), VALUES), min_size=1, max_size=5))
def test_packed_details_come_back_to_four_decimals(rows):
    stored_layout = DetailLayout.parse(LAYOUT.text)
    for (heart_rate, source, power), packed in zip(rows, LAYOUT.pack(np.array(rows)), strict=True):
        details = stored_layout.unpack(packed)
        assert details.pop("source", None) == {0: "ecg", 1: "ppg"}.get(source)
        numbers = {"heart_rate": heart_rate, "power": power}
        finite = {name: value for name, value in numbers.items() if math.isfinite(value)}
        assert details == pytest.approx(finite, rel=1e-12, abs=5.1e-5)


def test_the_tiles_of_a_hall_with_every_channel_faulty_fit_the_bus():
    faults = {f"{number:064}": "flat" for number in range(64)}
    readings = [
        TileReading(student, 1.5, "poor_signal", None, None, False, "", faults) for student in range(500)
    ]
    messages = list(pack_tile_readings(readings))
    assert max(map(len, messages)) < 2**20
    assert [reading for message in messages for reading in unpack_tile_readings(message)] == readings
