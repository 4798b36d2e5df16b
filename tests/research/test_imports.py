"""A manifest uploaded with its files: what is kept, who sees it, and what deleting it removes."""

import json

import pytest

from hibalis.core.errors import HibalisError
from hibalis.ingest.files import read_file
from hibalis.research.result_folders import upload_path
from hibalis.research.selection import Selection
from hibalis.research.studies.catalogue import Options, StudyRequest
from hibalis.research.studies.common.manifest import read_manifest
from hibalis.research.studies.common.stored import stored_dataset
from hibalis.research.studies.running import run_study, write_findings
from hibalis.research.uploaded_files import UploadedFiles
from hibalis.research.uploads import import_uploads
from hibalis.store.models import Account
from tests.support.audience import AUDIENCE, audience_upload
from tests.support.campus import make_class
from tests.support.clients import client, new_account, ok, secret_for

HEADER = "file,person,activity\n"
SIGNAL = b"time_s,heart rate (bpm)\n" + b"".join(b"%d,%d\n" % (s, 60 + s % 7) for s in range(40))


def ignore(share):
    pass


def imported(system, folder, files, account_id):
    """Imports files as their job would, and returns the new sessions' ids."""
    for place, (name, content) in enumerate(files):
        (path := upload_path(folder, place, name)).parent.mkdir(parents=True)
        path.write_bytes(content)
    with system.database.begin() as db:
        by, names = db.get_one(Account, account_id), [name for name, _ in files]
        import_uploads(db, folder, f"Cinema{account_id}", names, by, ignore, max_unpacked_bytes=2**26)
    own = "SELECT id FROM sessions WHERE imported_by_id = :id ORDER BY id"
    return [row[0] for row in system.sql(own, id=account_id)]


def test_imported_sessions_give_the_manifests_own_result(system, tmp_path):
    (_, manifest), *signals = audience_upload(people=5, films=2)
    header, *rows = manifest.decode().splitlines()
    halves = [f"{row},0,200\n{row.replace(',film', ',end of film', 1)},200," for row in reversed(rows)]
    files = [("list.csv", "\n".join([f"{header},start_s,end_s", *halves]).encode()), *signals]
    owner, other = (new_account(system, "researcher").id for _ in range(2))
    session_ids = imported(system, tmp_path / "upload", files, owner)
    for name, content in files:
        (tmp_path / name).write_bytes(content)

    def result(dataset):
        findings = run_study("group", dataset, Options(), ignore)
        return json.loads(write_findings("group", dataset, Options(), findings, tmp_path))

    with system.database.begin() as db:
        request = StudyRequest(name="group", session_ids=session_ids)
        own, others = (
            stored_dataset(Selection(db, request), request, db.get(Account, who)) for who in (owner, other)
        )
        stored = result(own)
    assert stored == result(read_manifest(tmp_path / "list.csv", read_file))
    assert (stored["study"]["people"], stored["relations"][0]["covariate"]) == (5, "quiz")
    assert not others.columns
    assert not {source.person for source in others.sources} & {source.person for source in own.sources}


def test_deleting_an_import_takes_only_its_own_unused_people(system, tmp_path):
    owner, other = (new_account(system, "researcher").id for _ in range(2))
    mine, theirs = (client(system, secret_for(system, "api_token", account_id=who)) for who in (owner, other))
    rows = "a.csv,Anna,rest\nb.csv,Anna,work\0\nc.csv,Ben,rest\n"
    files = [("manifest.csv", (HEADER + rows).encode()), *((f"{name}.csv", SIGNAL) for name in "abc")]
    rest, work = imported(system, tmp_path, files, owner)
    lecture = make_class(system)

    def people():
        return system.value("SELECT count(*) FROM students WHERE name LIKE :name", name=f"% (Cinema{owner})")

    found = ok(mine.get("/research/sessions", params={"q": f"cinema{owner} work"}))["items"]
    assert [(one["id"], one["title"]) for one in found] == [(work, f"Cinema{owner}: work")]
    assert [one["person"] for one in ok(mine.get(f"/research/imports/{rest}"))["recordings"]] == [
        "Anna",
        "Ben",
    ]
    assert "Anna" not in theirs.get(f"/research/imports/{rest}").text
    assert theirs.delete(f"/research/imports/{rest}").status_code == 409
    assert mine.delete(f"/research/imports/{lecture.session_id}").status_code == 404

    registered = "UPDATE students SET number = :new || number WHERE name = :name"
    system.sql(registered, new="s", name=f"Ben (Cinema{owner})")
    assert mine.delete(f"/research/imports/{rest}").status_code == 404
    system.sql(
        "UPDATE students SET number = substr(number, 2) WHERE name = :name", name=f"Ben (Cinema{owner})"
    )
    ok(mine.delete(f"/research/imports/{rest}"))
    assert people() == 1
    ok(mine.delete(f"/research/imports/{work}"))
    assert people() == 0


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        (f"{HEADER}{AUDIENCE / 'film1_03.csv'},1,rest", "study/manifest.csv: line 2: there is no file"),
        (f"{HEADER}../../1/a.csv,1,rest", "there is no file '../../1/a.csv' among those that you chose"),
        (f"{HEADER}a.csv,1,rest\nbroken.edf,2,rest", "nothing was stored. study/broken.edf: "),
        ("file,name\na.csv,1", "study/manifest.csv: it has no header"),
    ],
)
def test_a_bad_manifest_stores_nothing_and_reads_nothing_outside_the_upload(
    system, tmp_path, manifest, cause
):
    owner = new_account(system, "researcher").id
    files = [("study/manifest.csv", manifest.encode()), ("study/a.csv", SIGNAL), ("study/broken.edf", b"no")]
    with pytest.raises(HibalisError) as refusal:
        imported(system, tmp_path, files, owner)
    assert cause in str(refusal.value)
    assert str(tmp_path) not in str(refusal.value)
    assert not system.sql("SELECT 1 FROM sessions WHERE imported_by_id = :id", id=owner)


@pytest.mark.parametrize(
    ("names", "listed"),
    [
        (["s/m.csv", "s/p1/rest.csv", "s/p2/rest.csv"], "p2\\rest.csv"),
        (["s/lists/m.csv", "s/lists/a.csv", "s/a.csv"], "./../a.csv"),
        (["m.csv", "a.csv", "Zoe\u0308.csv"], "C:\\data\\Zo\u00eb.csv"),
    ],
)
def test_a_listed_file_is_found_as_its_owners_computer_would_find_it(tmp_path, names, listed):
    files = UploadedFiles(tmp_path, names, 0)
    manifest, _, meant = files.names
    assert files.listed_in(manifest, listed) == meant
