"""How sure the class's figures are, and when a review may name a part."""

import numpy as np
import pytest

from hibalis.core.confidence_intervals import share_interval
from hibalis.core.readings import Reading
from hibalis.core.reasons import HEART_ONLY
from hibalis.server.live.tiles import Tile, figures_of
from hibalis.server.live.trend import levels_of, since_last_baseline, trend_of
from hibalis.store.review.parts import parts_of
from hibalis.store.review.timeline import ScoreSeries
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok
from tests.support.score_classes import (
    DRIFTS,
    named_parts,
    score_class,
    share_finding_the_change,
    share_naming_a_part,
)
from tests.support.stored_scores import lay_out, store_scores


@pytest.mark.parametrize("drift", DRIFTS)
def test_at_most_one_review_in_twenty_names_a_part_when_nothing_changes(drift):
    assert share_naming_a_part(range(100), students=12, drift=drift) <= 0.05


@pytest.mark.parametrize(("change", "drift"), [(-15, "none"), (-15, "straight"), (15, "settling")])
def test_a_real_change_is_found(change, drift):
    assert share_finding_the_change(range(20), change=change, drift=drift) >= 0.75


def test_one_bad_part_does_not_make_the_others_good():
    all_series, spans, changed = score_class(1, change=-30)
    assert named_parts(all_series, spans) == {changed: "lost"}


def test_a_dip_in_the_middle_of_a_short_lecture_is_not_taken_for_drift():
    spans, scores = [(0, 300), (300, 480), (480, 780), (900, 1200)], (58, 75, 35, 55)
    all_series = []
    for student in range(8):
        at = np.arange(5.0, 1200, 10)
        course = np.interp(at, np.ravel(spans), np.repeat(scores, 2))
        lagging = np.interp(at - 30, at, course) + np.random.default_rng(student).normal(0, 3, len(at))
        all_series.append(ScoreSeries(student, True, at, lagging, np.zeros(len(at))))
    named = named_parts(all_series, spans)
    assert named[480, 780] == "lost"
    assert (900, 1200) not in named


def test_without_markers_a_part_is_ten_minutes():
    assert [(part.start, part.end) for part in parts_of([], [], [], 0, 1230)] == [(0, 600), (600, 1230)]


def flat(student, start, end, score):
    at = np.arange(start + 5.0, end, 10)
    return ScoreSeries(student, True, at, np.full(len(at), float(score)), np.zeros(len(at)))


def test_a_new_baseline_is_no_change():
    all_series = [own for n in range(8) for own in (flat(n, 0, 400, 80), flat(n, 400, 600, 40))]
    assert named_parts(all_series, [(0, 200), (200, 400), (400, 600)]) == {}
    latest = since_last_baseline(all_series)
    assert trend_of(latest, 600).change == 0
    assert {level.concentration for level in levels_of(latest)} == {0}


def test_the_trend_follows_the_students_own_changes_and_not_who_arrives():
    early = [flat(n, 0, 300, 70) for n in range(6)]
    assert trend_of(early + [flat(n, 200, 300, 10) for n in (6, 7, 8)], 300).direction == "steady"
    falling = [own._replace(concentration=own.concentration - own.at / 10) for own in early]
    assert trend_of(falling, 300).direction == "falling"


def test_the_live_interval_holds_the_true_mean_nineteen_times_in_twenty():
    classes = np.random.default_rng(0).normal(50, 15, (400, 10))
    found = [figures_of([Tile(0, "neutral", score) for score in own], []) for own in classes]
    assert (
        0.93 <= np.mean([f.concentration_interval[0] <= 50 <= f.concentration_interval[1] for f in found]) < 1
    )
    assert share_interval(0.5, 10) == (0.237, 0.763)


def test_figures_do_not_tell_that_the_unnamed_are_all_alike_or_single_one_out():
    def figures(scores):
        return figures_of([Tile(0, "neutral", 20)], [Tile(0, "neutral", score) for score in scores])

    assert figures([50] * 5) == figures([42, 46, 50, 54, 58])
    straps = [Tile(0, "concentrating", 70, heart_only=True)] * 4
    mixed = figures_of([], [*straps, Tile(0, "neutral", 50, 33)])
    assert (mixed.concentration, mixed.somnolence, mixed.heart_only["concentrating"]) == (70, None, 0)


def test_a_class_of_straps_has_figures_and_a_racing_heart_is_unknown():
    tiles = [Tile(0, "concentrating", 70, heart_only=True)] * 3 + [Tile(0, "neutral", undecided=True)]
    figures = figures_of(tiles, [])
    assert (figures.concentration, figures.unknown, figures.states["neutral"]) == (70, 1, 0)
    assert figures.heart_only["concentrating"] == figures.states["concentrating"] == 3


def test_a_stored_review_leaves_out_the_set_up_and_counts_the_heart_apart(system):
    lecture = make_class(system, 7, began_s_ago=1000)
    lay_out(lecture, baseline_s=60, markers={300: "quiz", 500: "break", 600: "video", 800: "topic"})
    scores = np.repeat([5, 60, 60, 80, 80, 20, 60, 60, 60, 60], 100).tolist()
    *seated, runner = lecture.members
    for number, member in enumerate(seated):
        reason = HEART_ONLY.words if number < 2 else ""
        own = [Reading(t, "concentrating", scores[t] + number, reason=reason) for t in range(1, 1000, 2)]
        store_scores(lecture, member, own)
    store_scores(lecture, runner, [Reading(t, "neutral", reason="racing") for t in range(1, 1000, 2)])

    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    review = ok(lecturer.get(f"{session}/review"))
    assert [part["verdict"] for part in review["parts"]] == ["even", "held", "break", "even", "even"]
    assert review["parts"][0]["concentration"] == pytest.approx(62.5, abs=1)
    low, high = review["concentration_interval"]
    assert low < review["concentration"] < high
    assert review["timeline"][0]["set_up"]
    assert {(p["students"], p["heart_only"], p["concentrating"]) for p in review["timeline"]} == {(6, 2, 1)}
    assert ok(lecturer.get(f"{session}/now"))["figures"]["trend"]["direction"] == "steady"
