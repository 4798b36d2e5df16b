import contextlib
import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.core.errors import HibalisError
from hibalis.research.studies.common.manifest import read_manifest
from tests.support.system import run

CLEAN = "file,person,activity,start_s,end_s\nzoë.edf,Zoë,rest,0,30.5\nzoë.edf,Zoë,task,30.5,\nsub/b.edf,B,rest,,\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manifest")
    (folder / "sub").mkdir()
    for name in ("zoë.edf", "sub/b.edf"):
        (folder / name).touch()
    return folder


def as_a_minute(file):
    return SimpleNamespace(name=file.name, duration_s=60)


def listed(folder, data):
    (folder / "m.csv").write_bytes(data)
    sources = read_manifest(folder / "m.csv", as_a_minute).sources
    return [(s.load().name, s.person, [e[:3] for e in s.episodes]) for s in sources]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", ";").replace("30.5", "30,5").replace("\n", "\r\n").encode(),
        CLEAN.replace(",", "\t").replace("sub/", "sub\\").encode(),
        ("My study,,\n\n" + CLEAN.replace("file,person", " File , PERSON") + ",,,,\n\n").encode(),
        CLEAN.replace("B,rest", 'B , "Rest"').rstrip().encode(),
    ],
)
def test_a_manifest_as_people_save_it_reads_like_the_clean_one(folder, data):
    assert listed(folder, data) == [
        ("zoë.edf", "Zoë", [("rest", 0, 30.5), ("task", 30.5, math.inf)]),
        ("b.edf", "B", [("rest", 0, math.inf)]),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("file,person\nzoë.edf,Z\n", "no header with the columns file, person and activity"),
        ("file,person,activity\n", "it lists 0 files"),
        (CLEAN + "gone.edf,C,rest\n", "line 5: there is no file 'gone.edf'"),
        (CLEAN + "sub/b.edf,B,task\n", "line 5: this part of the file was listed before"),
        (CLEAN + "sub/b.edf,C,task\n", "with another person"),
        (CLEAN.replace(",B,", ",,"), "line 4: its person is empty"),
        (CLEAN.replace("0,30.5", "soon,30.5"), "line 2: start_s is 'soon', not a number"),
        (CLEAN.replace("0,30.5", '0,"1,200"'), "can be read in two ways"),
        (CLEAN.replace("0,30.5", "0,30,5"), "line 2 has more cells"),
        (CLEAN + "#" * 2**22, "over the limit of 4 MB"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_manifest_is_refused_with_the_cause(folder, text, cause):
    with pytest.raises(HibalisError, match=cause):
        listed(folder, text.encode())


@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.binary(max_size=12))
def test_no_damage_to_a_manifest_raises_anything_else(folder, at, cut, put):
    data = CLEAN.encode()
    with contextlib.suppress(HibalisError):
        for _, person, episodes in listed(folder, data[:at] + put + data[at + cut :]):
            assert person
            assert all(0 <= start_s < end_s for _, start_s, end_s in episodes)


def test_a_row_past_the_end_of_its_file_is_named_once(folder):
    (folder / "m.csv").write_text(CLEAN.replace("task,30.5", "task,900"))
    dataset = read_manifest(folder / "m.csv", as_a_minute)
    for source in dataset.sources * 2:
        source.load()
    assert dataset.warnings == ["zoë.edf ends before its row from 900 s begins, so that row is empty."]


def test_the_command_names_what_is_wrong(folder):
    assert "there are: correlate" in run("study", "guess", folder / "m.csv", fails=True)
    assert "either a manifest" in run("study", "group", fails=True)
    assert "No such file" in run("study", "group", folder / "absent.csv", fails=True)
