"""Marks from a lecturer's table to a researcher's report, without anyone's own showing."""

import csv
import io
import json
from collections import Counter

import numpy as np
import openpyxl
import pytest

from hibalis.core.errors import HibalisError
from hibalis.server.class_lists.marks import read_marks
from hibalis.store.consent import give
from hibalis.store.disclosure.mark_bands import banded, why_not_banded
from hibalis.store.models import Covariate
from hibalis.store.research import covariates
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, ok
from tests.support.studied import studied_class
from tests.support.system import run
from tests.support.waiting import until


@pytest.mark.parametrize("seed", range(20))
def test_five_share_every_band_and_a_choice_of_students_makes_no_new_cut(seed):
    rng = np.random.default_rng(seed)
    course = dict(enumerate(rng.normal(60, 10, 60).round(seed % 3 - 1).tolist()))
    whole = banded(course, course.values())
    part = banded({who: mark for who, mark in course.items() if who % 2}, course.values())
    for bands in (whole, part):
        assert min(Counter(bands.ranks.values()).values()) >= 5
        ranks = [bands.ranks[who] for who in sorted(bands.ranks, key=course.get)]
        assert ranks == sorted(ranks)
    assert len({(whole.ranks[who], rank) for who, rank in part.ranks.items()}) <= len(whole.labels)
    assert banded(dict(list(course.items())[:9]), course.values()) is None


@pytest.mark.parametrize("size", range(12, 26))
def test_no_one_absent_student_voids_the_others_marks(size):
    course = {who: 40.0 + 3 * who for who in range(size)}
    for absent in course:
        bands = banded({who: mark for who, mark in course.items() if who != absent}, course.values())
        assert min(Counter(bands.ranks.values()).values()) >= 5


@pytest.mark.parametrize(
    ("chosen", "course", "reason"),
    [
        (range(9), range(12), "too few students"),
        ([1] * 11 + [2], [1] * 11 + [2], "equal marks"),
        (range(2, 12), range(12), "one side of each of the course's cuts"),
    ],
)
def test_marks_that_are_left_out_get_their_true_reason(chosen, course, reason):
    assert banded(dict(enumerate(chosen)), course) is None
    assert reason in why_not_banded(chosen, course)


def test_a_gradebook_reads_alike_as_csv_and_xlsx():
    rows = [["Name", "Student number", "Quiz"], ["A", "007", 7.5], ["B", "8", "absent"], ["C", "9", 0]]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    text = "\r\n".join(";".join(map(str, row)) for row in rows).replace(".", ",")
    for data in (saved.getvalue(), text.encode("utf-16")):
        marks = read_marks(data)
        assert marks.columns == {"Quiz": {"7": 7.5, "9": 0}}
        assert "absent" in marks.notes[0]
    assert read_marks(b"Student number,Quiz\n7.0,7.5E+00").columns == {"Quiz": {"7": 7.5}}
    with pytest.raises(HibalisError, match="Rows 2 and 5 have the same"):
        read_marks(f"{text}\r\nD;7;1".encode())


def agree_on_own_page(lecture, member):
    student = as_student(lecture.system, member)
    return ok(student.patch(f"/student/courses/{lecture.course_id}/consent", json={"research": True}))


@pytest.mark.parametrize("for_all_courses", [False, True])
def test_stored_marks_count_only_once_the_student_agrees_to_words_that_mention_them(system, for_all_courses):
    lecture = make_class(system, purposes=())
    (member,) = lecture.members
    with system.database.begin() as db:
        older = {} if for_all_courses else {"course_id": lecture.course_id, "wording": "Research use"}
        give(db, member.student_id, "research", **older)
        db.add(Covariate(student_id=member.student_id, course_id=lecture.course_id, name="Quiz", value=7))

    def counted():
        with system.database.begin() as db:
            return covariates.of_course(db, lecture.course_id)

    (course,) = ok(as_student(system, member).get("/student/courses"))
    assert course["consents"]["research"]["is_asked_again"]
    assert counted() == {}
    for _ in range(2):
        assert not agree_on_own_page(lecture, member)["consents"]["research"]["is_asked_again"]
    assert counted() == {"Quiz": {member.student_id: 7}}
    assert system.value("SELECT count(*) FROM consents WHERE student_id = :id", id=member.student_id) == 2


def test_marks_are_kept_by_consent_and_reach_research_only_in_bands(system, tmp_path):
    lecture = studied_class(system, 10, part_s=25)
    numbers = [
        system.value("SELECT number FROM students WHERE id = :id", id=m.student_id) for m in lecture.members
    ]
    table = "Student number,Quiz\n" + "".join(
        f"{number},{40 + 3 * n}.137\n" for n, number in enumerate(numbers)
    )
    lecturer, address = as_lecturer(lecture), f"/courses/{lecture.course_id}/covariates"

    def upload():
        return ok(lecturer.post(address, files={"file": ("marks.csv", table + "nobody,1\n")}))

    def kept():
        rows = system.sql("SELECT student_id FROM covariates WHERE course_id = :id", id=lecture.course_id)
        return {row[0] for row in rows}

    upload()
    assert not kept(), "consents for all courses have no words, so none about marks"
    for member in lecture.members[:10]:
        agree_on_own_page(lecture, member)
    answer = upload()
    assert answer == {"columns": ["Quiz"], "rows": 12, "not_enrolled": 1, "notes": []}
    assert kept() == {member.student_id for member in lecture.members[:10]}

    researcher = as_role(system, "researcher")
    asked = {"session_ids": [lecture.session_id], "name": "compare", "measures": ["heart_rate"]}
    job = f"/research/jobs/{ok(researcher.post('/research/studies', json=asked))['id']}"
    ended = until(lambda: (now := ok(researcher.get(job)))["message"] and now, within_s=120)
    assert ended["status"] == "done", ended
    result = ok(researcher.get(f"{job}/figures"))
    (relation,) = result["relations"]
    assert [(band["band"], band["people"]) for band in relation["bands"]] == [
        ("under 54", 5),
        ("54 or more", 5),
    ]
    assert "points" not in relation
    assert result["comparisons"][0]["people"] == 10
    assert not any(f"{40 + 3 * n}.137" in json.dumps(result) for n in range(11))

    options = ("--format", "csv", "--parts", "markers,covariates", "--data-dir", system.data_dir)
    run("export", lecture.session_id, "--out", tmp_path, *options)
    exported = csv.DictReader((tmp_path / "covariates.csv").read_text().splitlines())
    assert Counter(row["band"] for row in exported) == {"under 54": 5, "54 or more": 5}

    for format in ("parquet", "edf", "bids"):
        run("export", lecture.session_id, "--out", tmp_path / format, "--format", format, *options[-2:])
        (path,) = (tmp_path / format).rglob("covariates.[cpt]*")
        assert b"54 or more" in path.read_bytes()

    ok(as_student(system, lecture.members[0]).patch("/student/consent", json={"research": False}))
    assert len(kept()) == 9
    run("export", lecture.session_id, "--out", tmp_path / "nine", *options)
    assert "The marks “Quiz”, for having too few students" in (tmp_path / "nine/README.md").read_text()
    assert upload() == answer
    assert len(kept()) == 9
    ok(lecturer.delete(address))
    assert not kept()
