"""A strap's beat intervals, from the gateway through every export and back."""

import numpy as np
import pytest

from hibalis.research.export.reading_back import recordings_in
from tests.support.campus import make_class
from tests.support.devices import send_backlog
from tests.support.signals import readings_of, strap
from tests.support.system import run
from tests.support.waiting import until

SENT = strap(np.round(860 + 50 * np.sin(np.arange(50) * 1.3)) * 1000 / 1024).between(0, 40)


@pytest.fixture(scope="module")
def lecture(system):
    lecture = make_class(system, began_s_ago=45)
    (member,) = lecture.members
    send_backlog(system.url, member.token, SENT)
    until(lambda: lecture.stored_samples(member) == 320 and len(lecture.readings(member)) == 40)
    return lecture


@pytest.mark.parametrize(("form", "within_ms"), [("parquet", 0), ("csv", 0), ("edf", 0.02), ("bids", 0.02)])
def test_an_export_gives_the_intervals_and_their_readings_back(system, lecture, tmp_path, form, within_ms):
    run("export", lecture.session_id, "--format", form, "--out", tmp_path / "out", **system.outside)
    ((*_, back),) = recordings_in(tmp_path / "out")
    assert [(channel.kind, channel.unit) for channel in back.channels] == [("rr", "ms")]
    np.testing.assert_allclose(back.samples("RR"), SENT.samples("RR"), atol=within_ms, rtol=0)
    assert readings_of(back)[-1].heart_rate == pytest.approx(
        lecture.readings(lecture.members[0])[-1].heart_rate
    )
