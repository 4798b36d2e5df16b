import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hibalis.core.errors import HibalisError
from hibalis.server.class_lists import MAX_BYTES, read_roster

TEXT = 'Student ID,Name,Email\n007,"Müller, Zoë",zoe@example.org\n12,Al Page,\n'
STUDENTS = [("007", "Müller, Zoë", "zoe@example.org", ""), ("12", "Al Page", "", "")]


def students(data, **options):
    return [row[1:] for row in read_roster(data, **options).rows]


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Class")
    for row in (["Biology"], [], ["ID", "Name", "Email"], [7, *STUDENTS[0][1:3]], [12.0, "Al Page"]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(file)
    return file.getvalue()


def edited(old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as source, zipfile.ZipFile(file, "w", 8) as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part.replace(old, new) if "sheet2" in name else part)
    return file.getvalue()


WORKBOOK = workbook()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_separators_and_line_endings(encoding, separator, ending):
    text = TEXT.replace(",", separator).replace(f"{separator} ", ", ").replace("\n", ending)
    assert students(text.encode(encoding)) == STUDENTS
    assert bool(read_roster(text.encode(encoding)).notes) == (encoding == "cp1252")


def test_one_legacy_line_does_not_garble_the_rest():
    assert students(TEXT.encode() + b"13,Ren\xe9\n") == [*STUDENTS, ("13", "René", "", "")]


def test_a_printed_report():
    roster = read_roster(
        b'sep=;\nBiology\n\nNo.;Matrikelnummer;Name;Vorname\n1;="001";Page;"Al\nBo"\n'
        b"No.;Matrikelnummer;Name;Vorname\n2;'002;Sum;Cy\n3;3.0;<b>;=A1\nTotal;3\n"
    )
    assert [row[:3] for row in roster.rows] == [
        (4, "001", "Al Bo Page"),
        (6, "002", "Cy Sum"),
        (7, "3", "=A1 <b>"),
    ]
    assert roster.columns == {"number": "Matrikelnummer", "name": "Vorname + Name"}


def test_options_settle_what_is_ambiguous():
    assert students("学籍番号,姓,名\n5,山田,花子".encode("cp932"), encoding="cp932")[0][1] == "山田 花子"
    assert students(b"Al,5\n", number_column="B", name_column="1") == [("5", "Al", "", "")]
    assert students(b"Who,Key\nAl,5", number_column="key", name_column="Who") == [("5", "Al", "", "")]


def test_problems_by_row():
    roster = read_roster(b"ID,Name,Email\n,A\n2,\n3,B\x07\n1.23457E+11,C\n5,D\n5,E\n6,F,none\n6,F\n")
    causes = ["no number", "no name", "control", "ruined", "Row 7", "Row 6"]
    assert all(cause in row.problem for cause, row in zip(causes, roster.rows, strict=False))
    assert roster.rows[6:] == [(8, "6", "F", "", "")]
    assert len(roster.notes) == 2


def test_workbooks():
    empty_rows = b"".join(b'<row r="%d"/>' % line for line in [*range(6, 50_000), 2**20])
    assert students(WORKBOOK) == STUDENTS
    assert students(edited(b"<v>12</v>", b"<f>6*2</f><v>12.0</v>")) == STUDENTS
    assert students(edited(b"</sheetData>", empty_rows + b"</sheetData>")) == STUDENTS
    assert read_roster(WORKBOOK).notes == [
        "Only the sheet “Class” was read.",
        "Leading zeros were restored: row 4.",
    ]


REFUSED = {
    "xlsx or CSV": b"%PDF-1.7",
    "5 MB": b"a" * (MAX_BYTES + 1),
    "Number column": b"Key,Name\n1,A",
    "Name column": b"ID,Who\n1,A",
    "unclosed": b'ID,Name\n1,"A\n2,B\n',
    "200 columns": b"ID,Name" + b",x" * 199,
    "5,000": b"ID,Name\n" + b"".join(b"%d,A\n" % number for number in range(5001)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(cause):
    with pytest.raises(HibalisError, match=cause):
        read_roster(REFUSED[cause])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from([TEXT.encode(), TEXT.encode("utf-16"), WORKBOOK]),
    st.integers(0, 9999),
    st.binary(max_size=6),
)
def test_mutated_bytes_give_a_result_or_a_message(data, position, noise):
    position %= len(data)
    try:
        outcome = read_roster(data[:position] + noise + data[position + len(noise) :]).rows[0].problem
    except HibalisError as error:
        outcome = str(error)
    assert "\n" not in outcome
