from dataclasses import replace
from datetime import UTC, datetime

import pytest

import hibalis
from hibalis.core.readings import HEART_SETTLING, Baseline
from hibalis.research.named_baseline import NamedBaseline
from tests.support.signals import simulated

REST = replace(simulated(60, script="rests"), started_at=datetime(2024, 5, 1, 9, tzinfo=UTC))


def test_a_heart_from_another_day_is_used_with_a_warning():
    same_day = hibalis.analyze(
        replace(REST, started_at=datetime(2024, 5, 1, 11, tzinfo=UTC)), baseline=REST.between(5, 60)
    )
    with pytest.warns(UserWarning, match="7 days apart"):
        later = hibalis.analyze(
            replace(REST, started_at=datetime(2024, 5, 8, 9, tzinfo=UTC)), baseline=REST.between(5, 60)
        )
    assert later["concentration"] == same_day["concentration"]


def test_a_settling_heart_is_warned_of():
    (doubt,) = NamedBaseline(REST, Baseline({HEART_SETTLING: 1.0})).doubts(REST)
    assert "still settling" in doubt
