"""Reasons are codes, and words that come without codes get theirs back."""

import re

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hibalis.analysis.signal.sites import sensor_of
from hibalis.core import reasons
from hibalis.core.channels import Channel
from hibalis.core.readings import Reading
from hibalis.core.reasons import Reason, reasons_in, words_of
from hibalis.core.tile_readings import TileReading, unpack_tile_readings
from hibalis.frontend import TEMPLATES

RELEASED = {
    "less sure: from the heart alone; it needs a baseline from this sitting to say more": "heart_only needs_baseline",
    "less sure: from the heart alone; the heart was still settling in the baseline; take it again": (
        "heart_only heart_settling"
    ),
    "less sure: from the headband's own band powers; left ear electrode has poor contact": "bands_only poor_contact",
    "the heart has been racing, as after stairs, so it says nothing of concentration": "heart_racing",
    "on the move, so the heart says nothing of concentration": "wearer_moving",
    "the EEG sensor is losing samples; check its battery and range; pulse sensor has no contact": (
        "losing_samples no_contact"
    ),
    "C3 electrode gives no signal; check its lead; breathing belt is moving; sit still or tighten it": (
        "flat_signal sensor_moving"
    ),
    "muscle tension at the right back-of-head electrode; relax jaw and brow": "muscle",
    "muscle tension; relax jaw and brow": "muscle_everywhere",
    "no EEG electrode has good contact; put it on again": "no_eeg_contact",
    "a sensor declares 200 Hz but delivers 250 Hz": "wrong_rate",
    "no samples arrived": "no_samples",
    "there is no EEG, ECG or pulse channel to score": "no_source",
    "there is no EEG or heart channel to score": "no_source",
    "too little clean signal; sit still for a moment": "too_little_signal",
    "left out: marked BAD_movement": "marked_bad",
    "too little signal since the span marked BAD_movement": "after_bad_span",
    "analysis failed on this signal; it is still being recorded": "analysis_failed",
    "the signal is late: the sensor's computer is not keeping up": "late",
    "the signal is late: the server or the network is not keeping up": "late",
    "earlier signal of unknown time is kept on the device; see its log": "undated_signal",
    "the sensor is connected but sends nothing": "sensor_silent",
    "the battery is flat; charge it": "other",
}
"""What released code has stored or sent. Rewording a reason must not change these."""


def test_the_words_of_earlier_releases_keep_their_codes():
    assert {words: " ".join(reason.code for reason in reasons_in(words)) for words in RELEASED} == RELEASED


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("AF7", "eeg", "left forehead electrode"),
        ("Oz", "eeg", "middle back-of-head electrode"),
        ("raw", "eeg", "forehead electrode"),
        ("{x}", "eeg", "{x} electrode"),
        ("RR", "rr", "heart-rate strap"),
    ],
)
def test_a_sensor_is_a_parameter_that_old_words_give_back(name, kind, words):
    reason = reasons.NO_CONTACT.given(**sensor_of(Channel(name, kind, "uV", 100)))
    assert reason.words == f"{words} has no contact"
    assert reasons_in(reason.words) == (reason,)


@settings(derandomize=True)
@given(
    st.lists(
        st.sampled_from(["paused", "muscle tension", "relax jaw and brow"]) | st.text("a{} \n", min_size=1)
    )
)
def test_no_words_of_a_device_are_lost(clauses):
    assert words_of(reasons_in("; ".join(clauses))) == "; ".join(clauses)


def test_bus_messages_of_an_earlier_release_gain_codes():
    words = "less sure: from the heart alone"
    stored = msgspec.convert({"time_s": 1, "state": "neutral", "reason": words}, Reading)
    (shown,) = unpack_tile_readings(
        msgspec.msgpack.encode([[1, 2.0, "neutral", 50.0, None, False, words, {}]])
    )
    assert stored.reason_codes == shown.as_reading().reason_codes == ["heart_only"]


def test_codes_decide_whatever_the_words_are():
    reading = Reading(
        1, "neutral", reason="nur vom Herzen", reason_codes=["heart_only"], reason_parameters=[{}]
    )
    (shown,) = unpack_tile_readings(msgspec.msgpack.encode([TileReading.of(1, 2.0, reading)]))
    assert shown.as_reading().is_heart_only


def test_a_code_of_a_later_release_is_no_error():
    assert (Reason("too_warm").words, Reason("too_warm").is_caveat) == ("too warm", False)


def test_each_problem_that_a_browser_reports_has_a_code():
    script = (TEMPLATES.parent / "static/js/sensor/advice.js").read_text()
    codes = [reason.code for words in re.findall(r'tile: "(.+?)"', script) for reason in reasons_in(words)]
    assert codes == ["sensor_silent", "off_skin", "out_of_reach", "unreadable"]
