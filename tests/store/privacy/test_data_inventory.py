"""Each table with a student's data says what withdrawal and erasure do to it, and they do."""

import json
import zipfile

import pytest
from sqlalchemy.dialects.postgresql import JSONB

from hibalis.core.bus.connection import Results
from hibalis.core.readings import Method, Reading
from hibalis.research.own_data import write_own_data
from hibalis.store.consent import PURPOSES
from hibalis.store.models import Base, CampusIdentity, Student, now
from hibalis.store.privacy import data_inventory
from hibalis.store.privacy.data_inventory import DOWNLOADED_AS, HOLDINGS, NOT_DOWNLOADED, Fate
from hibalis.store.privacy.withdrawal import strip_stragglers
from hibalis.store.signal.readings import store_results
from tests.support.campus import make_class
from tests.support.clients import as_student, ok
from tests.support.holdings import fill_every_table, rows_of

# Derived values have no key that gives them away, so a new table is taken to hold some unless it is named here.
IMPERSONAL = {
    "installation",
    "detail_layouts",
    "rooms",
    "seats",
    "streams",
    "accounts",
    "teaching",
    "sessions",
    "sign_in_failures",
    "decks",
    "slides",
    "prepared_questions",
    "lti_platforms",
    "lti_courses",
}


def test_every_table_says_what_becomes_of_a_students_data():
    assert set(Base.metadata.tables) - IMPERSONAL == set(HOLDINGS)
    for name in IMPERSONAL:
        table = Base.metadata.tables[name]
        assert not {key.column.table.name for key in table.foreign_keys} & {
            "students",
            "recordings",
            "sittings",
        }, name
        assert not [column for column in table.c if column.name.startswith(("student_", "recording_"))], name


def test_every_table_and_every_json_column_that_stays_says_what_retention_does_to_it():
    assert sorted([*data_inventory.EXPIRING, *data_inventory.OUTLASTING]) == sorted(Base.metadata.tables)
    columns = [column for name in data_inventory.OUTLASTING for column in Base.metadata.tables[name].c]
    holding_json = [str(column) for column in columns if isinstance(column.type, JSONB)]
    assert sorted([*data_inventory.EXPIRING_COLUMNS, *data_inventory.OUTLASTING_COLUMNS]) == sorted(
        holding_json
    )


def test_every_table_is_in_the_students_download_or_says_why_not(system, tmp_path):
    assert sorted([*DOWNLOADED_AS, *NOT_DOWNLOADED]) == sorted(HOLDINGS)
    lecture = make_class(system)
    fill_every_table(lecture)
    with system.database.begin() as db:
        student = db.get_one(Student, lecture.members[0].student_id)
        db.add(CampusIdentity(student_id=student.id, issuer="campus", subject=str(student.id)))
        db.flush()
        write_own_data(db, student, tmp_path / "own.zip", lambda share: None)
    with zipfile.ZipFile(tmp_path / "own.zip") as archive:
        found = json.loads(archive.read("about.json"))
        found["readings.csv"] = archive.read("readings.csv").splitlines()[1:]
    # The block here is empty; the server's tests download real signal.
    for table in DOWNLOADED_AS.keys() - {"raw_blocks"}:
        assert found[DOWNLOADED_AS[table]], table


@pytest.mark.parametrize("right", ["withdrawal", "erasure"])
def test_each_table_meets_the_fate_that_it_states(system, right):
    lecture, bystander = make_class(system), make_class(system)
    student = as_student(system, lecture.members[0])
    for each in (lecture, bystander):
        fill_every_table(each)
    before = {table: rows_of(lecture, table) for table in HOLDINGS}
    untouched = {table: rows_of(bystander, table) for table in HOLDINGS}
    if right == "erasure":
        ok(student.delete("/student/data"))
    else:
        ok(student.patch("/student/consent", json=dict.fromkeys(PURPOSES, False)))
    for table, holding in HOLDINGS.items():
        if getattr(holding, right) is Fate.KEPT:
            assert rows_of(lecture, table) >= before[table], table
        else:
            assert before[table], f"fill_every_table must put a row in {table}"
            assert not rows_of(lecture, table), table
    assert {table: rows_of(bystander, table) for table in HOLDINGS} == untouched
    copies = "SELECT 1 FROM jobs WHERE request->'parameters'->>'tuned' = :id"
    assert not system.sql(copies, id=str(lecture.members[0].student_id))


def test_a_reading_that_was_on_its_way_does_not_bring_tuned_values_back(system):
    lecture = make_class(system)
    (member,) = lecture.members
    fill_every_table(lecture)
    ok(as_student(system, member).patch("/student/consent", json={"research": False}))
    method = Method("test", {"tuned": member.student_id, "other": 1})
    late = Results(member.student_id, method, [Reading(2, "neutral", 50, 10)], [now().timestamp()])
    with system.database.begin() as db:
        store_results(db, [(lecture.readings(member)[0].recording_id, late)])
        strip_stragglers(db)
    assert (rows_of(lecture, "methods"), rows_of(lecture, "readings")) == (0, 2)
