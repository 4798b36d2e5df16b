"""Marks as quiz tools and gradebooks export them."""

import json

import pytest

from hibalis.core.errors import HibalisError
from hibalis.server.class_lists.marks import read_marks
from hibalis.store.models import Student
from hibalis.store.research import covariates
from tests.support.recordings import recording


@pytest.mark.parametrize(
    ("name", "column", "columns", "noted"),
    [
        ("canvas_quiz", "score", 3, "“section”"),
        ("second_attempt", "score", 1, "the last counted: row 4"),
        ("out_of_ten", "Score", 2, "“Timestamp”"),
        ("persian_digits", "Score", 1, ""),
        ("by_email_only", "Grade/10.00", 1, "totals and footers were skipped"),
        ("with_max_points", "Quiz 1", None, "Quiz 1 - Max Points"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_export_gives_each_students_mark_and_nobody_elses(name, column, columns, noted, encoding):
    folder = recording("../more_inputs/tables")
    marks = read_marks((folder / f"marks_{name}.csv").read_text().replace("\n", "\r\n").encode(encoding))
    found = {key.partition("@")[0]: mark for key, mark in marks.columns[column].items()}
    assert (found, len(marks.keys)) == (json.loads((folder / "expected.json").read_text())["marks"], 12)
    assert len(marks.columns) == (columns or len(marks.columns))
    assert not any("Max" in title for title in marks.columns)
    assert noted in " ".join(marks.notes)


def test_every_column_is_either_read_or_named_in_a_note():
    marks = read_marks(
        "Name;Student ID;Group ID;Quiz (max 10);Quiz (max 10);Punkte möglich;Comment;Points possible\n"
        'Ana;="0071";4;7,5/10;٧٫٥;80 %;good;20\n'
        "Bo;72.0;5;6 out of 10;absent;70 %;;20\n"
        ";;;6,75;;;;\n"
        "Class average;;4,5;6,75;;;;\n".encode()
    )
    assert marks.columns == {
        "Quiz (max 10)": {"71": 7.5, "72": 6},
        "Quiz (max 10) (2)": {"71": 7.5},
        "Punkte möglich": {"71": 80, "72": 70},
    }
    for words in ("“Group ID”, “Comment”, “Points possible”", "“absent”", "skipped: row 4", "skipped: row 5"):
        assert words in " ".join(marks.notes)


@pytest.mark.parametrize(
    "text",
    [
        "SID,Attempt,Score\n1,10,9\n1,2,3",
        "SID,Submitted,Score\n1,2024-03-05 11:00,9\n1,2024-03-05 10:00,3",
        "Timestamp,Email Address,Score\n3/9/2024 9:00,a@example.org,3\n3/10/2024 9:00,A@example.org,9",
    ],
)
def test_the_last_attempt_counts(text):
    assert list(read_marks(text.encode()).columns["Score"].values()) == [9]


def test_a_refusal_gives_the_hints_of_a_class_list():
    with pytest.raises(HibalisError, match="Row 2: A spreadsheet has ruined"):
        read_marks(b"Student ID,Score\n2.02601E+11,7")
    with pytest.raises(HibalisError, match=r"Number column.*Encoding"):
        read_marks("Номер студента,Балл\n1,7".encode("cp1251"))


def test_an_address_matches_only_a_student_who_has_it_alone_and_no_row_of_their_own():
    emails = ["A@x.org", "b@x.org", "twins@x.org", "twins@x.org", "e@x.org"]
    students = [Student(id=n, number=str(n), email=email) for n, email in enumerate(emails, 1)]
    by_address = {"a@x.org": "901", "b@x.org": "902", "twins@x.org": "903", "e@x.org": "2"}
    keys = covariates._keys_of(students, {"2", *by_address.values()}, by_address)
    assert keys == {1: "901", 2: "2", 3: "3", 4: "4", 5: "5"}


@pytest.mark.parametrize(
    "text",
    [
        "Student ID,Score\nMax points,10\n2026001,7\n2026002,4\nStd Dev,2\nHöchstwert,7\n",
        'Student ID,Score\n"2,026,001",7\n"2,026,002",4\n#N/A,3\n#REF!,1\n',
        "Student ID,Score\n2026001,7 (70%)\n2026002,4/10 (40%)\n",
        "Student ID,Score,Number of attempts,CRN,Denominator\n2026001,7,1,4455,10\n2026002,4,2,4455,10\n",
        "Timestamp,Student ID,Score\n3/12/2024 9:00,2026001,7\n3/5/2024 9:00,2026001,3\n3/5/2024 9:00,2026002,4\n",
        "Date,Student ID,Score\n3/5/24 1:00 PM,2026001,7\n3/5/24 11:00 AM,2026001,3\n3/5/24 9:00 AM,2026002,4\n",
        "Datum;Matrikelnummer;Score\n01.04.2024;2026001;7\n05.03.2024;2026001;3\n05.03.2024;2026002;4\n",
        "Student ID,Attempt,Score\n2026001,1,7\n2026001,2,-\n2026002,1,4\n",
    ],
    ids=[
        "summaries",
        "spreadsheet",
        "remarks",
        "no marks",
        "newest first",
        "afternoon",
        "day first",
        "unfinished",
    ],
)
def test_other_exports_give_the_same_two_marks(text):
    marks = read_marks(text.encode())
    assert marks.columns == {"Score": {"2026001": 7, "2026002": 4}}
    assert marks.keys == {"2026001", "2026002"}


def test_a_forms_count_of_responses_is_no_student_number():
    marks = read_marks(b"ID,Email,Total points\n1,a@example.org,7\n2,b@example.org,4\n")
    assert marks.columns == {"Total points": {"a@example.org": 7, "b@example.org": 4}}


@pytest.mark.parametrize(("cell", "mark"), [("(1.5)", -1.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5)])
def test_a_mark_may_be_in_brackets_or_have_its_thousands_marked(cell, mark):
    assert read_marks(f"Student ID;Score\n101;{cell}\n".encode()).columns == {"Score": {"101": mark}}


@pytest.mark.parametrize("number", ["2,026,001", "2.026.001", "2 026 001", "2'026'001", "2.026.001,00"])
def test_a_student_number_that_a_spreadsheet_grouped_is_the_same_number(number):
    assert read_marks(f"Student ID;Score\n{number};7\n".encode()).keys == {"2026001"}


@pytest.mark.parametrize("title", ["What is your student number?", "Please enter your student ID:"])
def test_a_form_may_ask_for_the_student_number(title):
    marks = read_marks(f"Timestamp,Score,{title}\n3/5/2024 10:00:00,7 / 10,101\n".encode())
    assert marks.columns == {"Score": {"101": 7}}


@pytest.mark.parametrize("title", ["Username", "Player Identifier"])
def test_an_address_in_place_of_a_number_is_matched_as_an_address(title):
    marks = read_marks(f"Rank,{title},Score\n1,Ann@example.org,7\n".encode())
    assert marks.columns == {"Score": {marks.keys_by_address["ann@example.org"]: 7}}


@pytest.mark.parametrize(
    "text",
    [
        "Student ID,Attempt #,Q #,Score\n101,1,1,1\n101,1,2,0\n",
        "Student ID,Assignment,Date,Score\n101,Quiz 1,2024-03-05,7\n101,Quiz 2,2024-03-12,3\n",
    ],
)
def test_a_row_for_each_question_or_assignment_is_not_taken_for_attempts(text):
    with pytest.raises(HibalisError, match="a column for each"):
        read_marks(text.encode())


@pytest.mark.parametrize(
    ("text", "scores"),
    [
        ('Student ID,Score\n1,"9,850"\n2,"12,400"\n3,950', [9850, 12400, 950]),
        ("Student ID;Score\n1;9,850\n2;12,400\n3;950", [9850, 12400, 950]),
        ("Student ID;Score\n1;9.850\n2;12.400\n3;950", [9850, 12400, 950]),
        ('Student ID,Score\n1,"9,851 pts"\n2,"12,403 pts"', [9851, 12403]),
        ('Student ID,Score\n1,"9,850 / 15,000"\n2,"950 / 15,000"', [9850, 950]),
        ("Student ID\tScore\tShare\n1\t9,850\t65.5%\n2\t12,400\t80%", [9850, 12400]),
        ("Student ID;Score;Share\n1;9.850;65,5%\n2;12.400;80%", [9850, 12400]),
        ('Student ID,Score\n1,"7,125"\n2,"8,5"', [7.125, 8.5]),
        ('Student ID,Score,Share\n1,"7,125","0,5"\n2,8,1', [7.125, 8]),
        ("Student ID,Score\n1,1.125\n2,100", [1.125, 100]),
        ('Student ID,Score\n1,1 250 pts\n2,"1,234.5 / 2000"', [1250, 1234.5]),
    ],
)
def test_the_column_or_the_file_shows_whether_a_mark_stands_between_thousands(text, scores):
    marks = read_marks(text.encode())
    assert (list(marks.columns["Score"].values()), marks.notes) == (scores, [])


def test_a_comma_that_nothing_explains_is_left_out_with_a_note():
    marks = read_marks(b"Student ID\tScore\n1\t7,125\n2\t8")
    assert marks.columns == {"Score": {"2": 8}}
    assert "“7,125”" in marks.notes[0]
