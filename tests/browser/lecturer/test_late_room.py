"""A room whose computer cannot keep up, and then can again."""

import threading

import numpy as np
from playwright.sync_api import expect

from hibalis.ingest import lateness
from hibalis.ingest.drivers.replay import Replay
from hibalis.ingest.transport import spool
from tests.support.campus import make_class
from tests.support.devices import ingesting
from tests.support.signals import simulated
from tests.support.waiting import until


def test_the_dashboard_and_the_log_say_so_and_nothing_is_lost(
    system, new_page, tmp_path, monkeypatch, caplog
):
    lecture, signals = make_class(system, 4), simulated(120)
    page = new_page(lecture.link)
    mended, sync = threading.Event(), spool._append_and_sync

    def slow_sync(segment, records):
        mended.wait(0.5)
        sync(segment, records)

    monkeypatch.setattr(spool, "_append_and_sync", slow_sync)
    drivers = {member.token: Replay(signals, speed=30) for member in lecture.members}
    with ingesting(system.url, tmp_path, drivers):
        notice = page.get_by_text(f"For 4 students, {lateness.SLOW_COMPUTER}")
        expect(notice).to_be_visible(timeout=40_000)
        mended.set()
        until(lambda: all(lecture.stored_samples(member) == 120 * 200 for member in lecture.members))
    expect(notice).to_be_hidden(timeout=40_000)
    assert caplog.text.count(lateness.SLOW_COMPUTER) == 1
    for member in lecture.members:
        np.testing.assert_array_equal(lecture.recordings(member)[0].samples("ECG"), signals.samples("ECG"))
