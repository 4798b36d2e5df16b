"""No figure, and no difference of figures, gives one student away."""

import itertools

import numpy as np
import pytest

from hibalis.core.readings import Reading
from hibalis.server.live.projected import projected_figures
from hibalis.server.live.tiles import Tile, figures_of
from hibalis.store.privacy import groups
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.stored_scores import lay_out, store_scores
from tests.support.waiting import until


def choose(system, member, **choices):
    ok(as_student(system, member).patch("/student/consent", json=choices))


def looks_at_a_changing_class(random):
    """The adversary's best case: scores never move, and who is there with which sensor is plain to see."""
    size = random.integers(6, 14)
    scores, is_named = random.uniform(0, 100, size), random.random(size) < 0.25
    has_eeg, is_there = random.random(size) < random.uniform(0.2, 1), np.ones(size, bool)
    members, sums = [], []
    for changed in random.integers(size, size=8):
        tiles = [Tile(n, "neutral", 50, scores[n] if has_eeg[n] else None) for n in range(size)]
        named, unnamed = is_there & is_named, is_there & ~is_named
        figures = figures_of(list(itertools.compress(tiles, named)), list(itertools.compress(tiles, unnamed)))
        for answer in (figures, projected_figures(figures)):
            if answer.somnolence is not None and answer.with_somnolence > (named & has_eeg).sum():
                members.append(unnamed & has_eeg)
                sums.append(answer.somnolence * answer.with_somnolence - scores[named & has_eeg].sum())
        is_there[changed] ^= True
    return np.array(members, float).reshape(-1, size), np.array(sums), scores


def adversarys_errors():
    """For each student whom some linear combination of the answers isolates."""
    errors = []
    for seed in range(300):
        members, sums, scores = looks_at_a_changing_class(np.random.default_rng(seed))
        if len(sums):
            inverse = np.linalg.pinv(members, rcond=1e-9)
            is_isolated = np.isclose(np.diag(inverse @ members), 1)
            errors += np.abs(inverse @ sums - scores)[is_isolated].tolist()
    return np.array(errors)


def test_no_combination_of_live_answers_gives_a_score(monkeypatch):
    errors = adversarys_errors()
    assert len(errors) > 100
    assert np.mean(errors < 5) < 0.25  # A blind guess is that near one time in ten.
    monkeypatch.setattr(groups, "SUM_GRAIN", 1e-6)
    assert np.mean(adversarys_errors() < 5) > 0.8, "the rule of five alone must not stop this adversary"


def test_the_projector_is_the_same_with_one_drowsy_student_as_with_none():
    def projected(state):
        return projected_figures(figures_of([Tile(0, "neutral", 50, 50)] * 7 + [Tile(0, state, 50, 50)], []))

    assert projected("drowsy") == projected("neutral")


def test_the_projector_counts_each_score_by_itself():
    figures = projected_figures(figures_of([Tile(0, "neutral", 50)] * 5 + [Tile(0, "neutral", 50, 33)], []))
    assert (figures.concentration, figures.somnolence) == (50, None)


@pytest.mark.parametrize("seed", range(2))
def test_no_erasure_or_change_of_consent_moves_what_a_review_says_of_the_unnamed(system, seed):
    random = np.random.default_rng(seed)
    lecture = make_class(system, 6 + seed, began_s_ago=900, purposes=["recording"])
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    lay_out(lecture, baseline_s=0, markers={250: "quiz", 400: "video", 600: "topic"})
    check_in = ok(lecturer.post(f"{session}/check-ins", json={}))["id"]
    for number, member in enumerate(lecture.members):
        score, somnolence = random.uniform(0, 90), 40 if number == 0 else None
        store_scores(
            lecture, member, [Reading(t, "neutral", score + t % 7, somnolence) for t in range(1, 800, 5)]
        )
        ok(
            as_student(system, member).put(
                f"/student/check-ins/{check_in}", json={"levels": {"focus": 1 + number % 7}}
            )
        )
    assert ok(lecturer.get(f"{session}/now"))["check_in"] == {"answers": 6 + seed, "mean": None}
    ok(lecturer.post(f"{session}/end"))

    def look():
        review = ok(lecturer.get(f"{session}/review"))
        assert not any(any(row) for row in review["heat_map"]["concentration"])
        return review | {"heat_map": None}

    first = look()
    assert first["concentration_interval"]
    assert all(part["change_interval"] for part in first["parts"])
    assert {(point["students"], point["somnolence"]) for point in first["timeline"]} == {(6 + seed, None)}
    assert first["check_ins"][0]["levels"]
    for turn, number in enumerate(random.permutation(6)[:4]):
        member = lecture.members[number]
        if turn % 2:
            ok(as_student(system, member).delete("/student/data"))
            until(
                lambda m=member: (
                    not system.sql("SELECT 1 FROM summaries WHERE student_id = :id", id=m.student_id)
                )
            )
        else:
            choose(system, member, named_tile=True)
            assert ok(lecturer.get(f"{session}/students/{member.student_id}")) == []
        assert look() == first


def test_one_who_declined_looks_like_one_whose_device_is_off(system):
    def seen(purposes):
        lecture = make_class(system, purposes=purposes)
        lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
        now = ok(lecturer.get(f"{session}/now"))
        baseline = ok(lecturer.post(f"{session}/students/{lecture.members[0].student_id}/baseline"))
        (tile,) = now["tiles"]
        return (
            tile | {"id": 0},
            now["figures"],
            now["others"],
            now["without_baseline"],
            baseline["baseline_s"],
        )

    assert seen(["named_tile"]) == seen(["named_tile", "recording"])


def test_a_course_with_class_figures_only_has_no_tile(system):
    lecture = make_class(system)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    earlier = ok(lecturer.get(session))
    tiles, setting = f"/courses/{earlier['course']['id']}/tiles", {"class_figures_only": True}
    assert lecturer.patch(tiles, json=setting).status_code == 409
    ok(lecturer.post(f"{session}/end"))
    ok(lecturer.patch(tiles, json=setting))
    where = {"course_id": earlier["course"]["id"], "room_id": earlier["room"]["id"]}
    session = f"/sessions/{ok(lecturer.post('/sessions', json=where))['id']}"
    assert ok(lecturer.get(f"{session}/now"))["seats"] == []
    assert lecturer.get(f"{session}/students/{lecture.members[0].student_id}").status_code == 404
    ok(lecturer.post(f"{session}/end"))
