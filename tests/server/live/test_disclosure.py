"""No figure, and no difference of figures, gives one student away."""

import itertools
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from hibalis.core.readings import Reading
from hibalis.server.live.projector import projected_figures
from hibalis.server.live.tiles import Tile, figures_of
from hibalis.store.consent import give
from hibalis.store.disclosure import small_groups
from hibalis.store.models import BaselineRow, Marker, Session
from hibalis.store.review import marker_edits
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.slides import make_deck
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
    monkeypatch.setattr(small_groups, "SUM_GRAIN", 1e-6)
    assert np.mean(adversarys_errors() < 5) > 0.8, "the rule of five alone must not stop this adversary"


def test_the_projector_is_the_same_with_one_drowsy_student_as_with_none():
    def projected(state):
        return projected_figures(figures_of([Tile(0, "neutral", 50, 50)] * 7 + [Tile(0, state, 50, 50)], []))

    assert projected("drowsy") == projected("neutral")


def test_the_projector_counts_each_score_by_itself():
    figures = projected_figures(figures_of([Tile(0, "neutral", 50)] * 5 + [Tile(0, "neutral", 50, 33)], []))
    assert (figures.concentration, figures.somnolence) == (50, None)


def teach_with_slides(lecture, random):
    """Shows three slides for about five minutes each. Random students press and answer on each of them."""
    system, lecturer, session = lecture.system, as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    deck_id, size = make_deck(lecture), len(lecture.members)
    students = [as_student(system, member) for member in lecture.members]
    for number, pressing, answering in ((1, 4, 4), (2, size, size), (3, 1, 5)):
        ok(lecturer.put(f"{session}/slide", json={"deck_id": deck_id, "number": number}))
        question = {"text": f"Question {number}", "choices": ["A", "B", "C"], "right": 2}
        asked = ok(lecturer.post(f"{session}/questions", json=question))["id"]
        for n in random.permutation(size)[:pressing]:
            ok(students[n].post("/student/lost", json={"text": "Why?"}))
        for n in random.permutation(size)[:answering]:
            ok(students[n].put(f"/student/questions/{asked}", json={"choice": int(random.integers(2))}))
    system.sql(
        """UPDATE markers SET at = at - (4 - number) * interval '290 s' FROM slides
        WHERE slides.id = slide_id AND session_id = :id""",
        id=lecture.session_id,
    )


def test_wherever_the_slides_are_turned_the_review_shows_no_other_figure_of_the_unnamed(system):
    random = np.random.default_rng(0)
    lecture = class_with_a_latecomer(system, random)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    teach_with_slides(lecture, random)
    ok(lecturer.post(f"{session}/end"))

    def figures():
        review = ok(lecturer.get(f"{session}/review"))
        assert {key for run in review["slide_runs"] for key in run} == {"start", "end", "slides", "verdict"}
        return {key: review[key] for key in ("timeline", "parts", "concentration", "concentration_interval")}

    first = figures()
    for seconds in random.uniform(-20, 20, 3).tolist():
        moving = "UPDATE markers SET at = at + :s * interval '1 s' WHERE session_id = :id AND kind = 'slide'"
        system.sql(moving, s=seconds, id=lecture.session_id)
        assert figures() == first


@pytest.mark.parametrize("seed", range(2))
def test_no_erasure_or_change_of_consent_moves_what_a_review_says_of_the_unnamed(system, seed):
    random = np.random.default_rng(seed)
    lecture = make_class(system, 6 + seed, began_s_ago=900, purposes=["recording"])
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    lay_out(lecture, baseline_s=0, markers={250: "quiz", 400: "video", 600: "topic"})
    teach_with_slides(lecture, random)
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
        # A student's own words go with their erasure.
        return review | {"heat_map": None, "slides": [slide | {"lines": None} for slide in review["slides"]]}

    first = look()
    assert first["concentration_interval"]
    assert all(part["change_interval"] for part in first["parts"])
    assert {(point["students"], point["somnolence"]) for point in first["timeline"]} == {(6 + seed, None)}
    assert first["check_ins"][0]["levels"]
    assert first["slide_runs"]
    assert first["findings"]
    assert [slide["lost"] for slide in first["slides"]] == [4, 6 + seed, 1]
    assert [slide["questions"][0]["answers"] for slide in first["slides"]] == [None, 6 + seed, 5]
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
    lines = ok(lecturer.get(f"{session}/review"))["slides"][1]["lines"]
    assert len(lines) == 6 + seed - 2


def class_with_a_latecomer(system, random):
    """Five unnamed students, and a sixth who comes in the second part."""
    lecture = make_class(system, 6, began_s_ago=900, purposes=["recording"])
    lay_out(lecture, baseline_s=0, markers={250: "quiz", 400: "video", 600: "topic", 700: "break"})
    for number, member in enumerate(lecture.members):
        scores = random.uniform(10, 90, 9).tolist()
        seconds = range(330 if number == 5 else 1, 880, 10)
        store_scores(lecture, member, [Reading(t, "neutral", scores[t // 100], None) for t in seconds])
    return lecture


@pytest.mark.parametrize("has_ended", [False, True])
@pytest.mark.parametrize("first", ["remove", "move", "make a break", "unmake a break", "add"])
def test_no_editing_of_markers_gives_a_second_reading_of_the_unnamed(system, first, has_ended):
    random = np.random.default_rng([len(first), has_ended])
    lecture = class_with_a_latecomer(system, random)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    if has_ended:
        ok(lecturer.post(f"{session}/end"))

    def changes():
        return {part["change"] for part in ok(lecturer.get(f"{session}/review"))["parts"]} - {None}

    def edit(way):
        markers = ok(lecturer.get(f"{session}/markers"))["items"]
        fitting = [m for m in markers if (m["kind"] == "break") == (way == "unmake a break")] or markers
        marker = f"{session}/markers/{fitting[random.integers(len(fitting))]['id']}"
        at = (datetime.now(UTC) - timedelta(seconds=random.uniform(100, 800))).isoformat()
        method, address, body = {
            "remove": ("DELETE", marker, None),
            "move": ("PATCH", marker, {"at": at}),
            "make a break": ("PATCH", marker, {"kind": "break"}),
            "unmake a break": ("PATCH", marker, {"kind": "topic"}),
            "rename": ("PATCH", marker, {"label": "Renamed"}),
            "add": ("POST", f"{session}/markers", {"kind": "topic", "at": at}),
            "add now": ("POST", f"{session}/markers", {"kind": "topic"}),
        }[way]
        answer = lecturer.request(method, address, json=body)
        assert answer.is_success or answer.status_code == 409, answer.text

    shown = changes()
    assert len(shown) == 4
    others = ["remove", "move", "make a break", "unmake a break", "rename", "add", "add now"]
    for way in [first, *random.permutation(others)]:
        edit(way)
        assert changes() <= shown, way


@pytest.mark.parametrize(
    "edit", [lambda db, marker: db.delete(marker), lambda _, m: setattr(m, "kind", "break")]
)
def test_code_that_edits_a_marker_without_settling_the_figures_is_stopped(system, edit):
    lecture = make_class(system)
    laid = ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/markers", json={"kind": "topic"}))
    with (
        pytest.raises(RuntimeError, match=marker_edits.__name__.removeprefix("hibalis.")),
        system.database.begin() as db,
    ):
        edit(db, db.get_one(Marker, laid["id"]))


@pytest.mark.parametrize("is_named", [False, True])
def test_an_erasure_does_not_move_the_end_of_the_set_up(system, is_named):
    lecture = make_class(system, 6, began_s_ago=900, purposes=["recording"])
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    leaver = lecture.members[0]
    with system.database.begin() as db:
        start = db.get_one(Session, lecture.session_id).started_at
        if is_named:
            give(db, leaver.student_id, "named_tile")
        for number, member in enumerate(lecture.members[:3]):
            own = {"student_id": member.student_id, "session_id": lecture.session_id}
            at = start + timedelta(seconds=200 - 50 * number)
            db.add(BaselineRow(**own, device_kind="chair", recorded_at=at, features={}))
    for member in lecture.members:
        store_scores(lecture, member, [Reading(t, "neutral", 50, None) for t in range(1, 880, 10)])
    ok(lecturer.post(f"{session}/end"))

    def cuts():
        review = ok(lecturer.get(f"{session}/review"))
        return [part["start"] for part in review["parts"]], [point["set_up"] for point in review["timeline"]]

    before = cuts()
    assert before[0][0] == pytest.approx(start.timestamp() + 210)
    ok(as_student(system, leaver).delete("/student/data"))
    until(lambda: not system.sql("SELECT 1 FROM summaries WHERE student_id = :id", id=leaver.student_id))
    assert cuts() == before


def test_counts_say_whether_they_are_rounded_down():
    tiles = [Tile(0, "concentrating", 80)] * 5
    assert not figures_of(tiles, tiles[:4]).rounded_down
    assert figures_of(tiles, tiles).rounded_down


def test_a_check_in_gives_the_true_reason_for_showing_no_levels(system):
    lecture = make_class(system, 5)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    asked = ok(lecturer.post(f"{session}/check-ins", json={}))["id"]
    for member in lecture.members:
        ok(as_student(system, member).put(f"/student/check-ins/{asked}", json={"levels": {"focus": 4}}))
    ok(lecturer.post(f"{session}/check-ins", json={"kind": "questionnaire"}))

    def reasons():
        return [row["withheld"] for row in ok(lecturer.get(f"{session}/review"))["check_ins"][:2]]

    assert reasons()[1] == "open"
    ok(lecturer.post(f"{session}/end"))
    assert reasons() == ["alike", "too_few"]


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


def test_a_second_baseline_in_mid_lecture_does_not_move_the_end_of_the_set_up(system):
    lecture = make_class(system, 6, began_s_ago=1800, purposes=["recording"])
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    lay_out(lecture, baseline_s=100, markers={})
    for member in lecture.members:
        store_scores(lecture, member, [Reading(t, "neutral", 50, None) for t in range(1, 1700, 10)])

    def first_cut():
        return ok(lecturer.get(f"{session}/review"))["parts"][0]["start"]

    before = first_cut()
    ok(lecturer.post(f"{session}/baseline"))
    assert first_cut() == pytest.approx(before, abs=0.001, rel=0)
