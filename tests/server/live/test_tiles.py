import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from hibalis.core import reasons
from hibalis.core.readings import Reading
from hibalis.core.tile_readings import TileReading
from hibalis.ingest.lateness import SLOW_SERVER
from hibalis.server.live.tiles import Tile, figures_of, tile_of


def tile(reading=None, paused=False, has_passed_check=False, **changes):
    place = {"student_id": 1, "device_id": 1, "device_kind": "own", "may_record": True, "problem": ""}
    place = SimpleNamespace(**place | {"last_seen_at": datetime.now(UTC)} | changes)
    newest = reading and TileReading.of(1, time.time(), reading)
    return tile_of(place, newest, time.time(), paused=paused, has_passed_check=has_passed_check)


@pytest.mark.parametrize(
    ("facts", "code", "words"),
    [
        ({"paused": True}, "paused", "paused"),
        ({"device_id": None}, "no_device", "has no chair or headband"),
        ({"last_seen_at": None}, "not_connected", "own sensor is not connected"),
        ({"problem": SLOW_SERVER}, "late", SLOW_SERVER),
        ({"problem": "the sensor sends nothing"}, "sensor_silent", "the sensor sends nothing"),
        ({"problem": "the battery is flat"}, "other", "the battery is flat"),
        ({}, "no_recent_signal", "no recent signal"),
    ],
)
def test_an_offline_tile_gives_its_reason_as_a_code_and_in_words(facts, code, words):
    shown = tile(**facts)
    assert (shown.state, shown.reason_codes, shown.reason, shown.advice) == ("offline", [code], words, words)


def test_advice_leaves_out_that_a_score_is_less_sure():
    shown = tile(
        Reading(1, "neutral", 50).because(reasons.HEART_ONLY, reasons.NO_CONTACT.given(sensor="left_ear"))
    )
    assert shown.reason == "less sure: from the heart alone; left ear electrode has no contact"
    assert (shown.reason_codes, shown.reason_parameters) == (
        ["heart_only", "no_contact"],
        [{}, {"sensor": "left_ear"}],
    )
    assert (shown.advice, shown.heart_only) == ("left ear electrode has no contact", True)
    assert tile(Reading(1, "neutral", 50).because(reasons.BANDS_ONLY)).advice == ""


def test_a_headbands_word_is_hedged_until_the_course_has_passed_its_check():
    by_headband = Reading(1, "concentrating", 70, 10).because(reasons.HEADBAND_ONLY)
    hedged, plain = tile(by_headband), tile(by_headband, has_passed_check=True)
    assert (hedged.less_sure, hedged.heart_only, hedged.reason_codes) == (True, False, ["headband_only"])
    assert (plain.less_sure, plain.reason, plain.reason_codes) == (False, "", [])
    assert tile(Reading(1, "neutral", 50).because(reasons.HEART_ONLY), has_passed_check=True).less_sure


def test_the_figures_count_hedged_tiles_but_not_a_few_headbands_among_the_unnamed():
    headband, chair = Tile(0, "concentrating", 70, 9, less_sure=True), Tile(0, "concentrating", 70, 9)
    assert figures_of([headband] * 2 + [chair], []).less_sure["concentrating"] == 2
    assert figures_of([], [headband] * 6 + [chair] * 6).less_sure["concentrating"] > 0
    assert figures_of([], [headband] * 4 + [chair] * 8).less_sure["concentrating"] == 0
