"""Events keep their lengths, and bad spans are left out."""

import math
from dataclasses import replace

import mne
import numpy as np
import pytest

from hibalis.analysis.engine.offline import analyse
from hibalis.core.signals import Mark
from hibalis.ingest.files import read_file
from hibalis.research.export.reading_back import recordings_in
from hibalis.research.reanalysis import reanalyse
from hibalis.research.selection import Choice, Selection
from hibalis.research.studies.catalogue import StudyRequest
from hibalis.research.studies.common.episodes import episodes_of
from hibalis.research.studies.common.stored import stored_dataset
from tests.support.recordings import RECORDINGS
from tests.support.signals import simulated
from tests.support.system import run

FIELD_INPUTS = RECORDINGS.parent / "field_inputs"
NAME = "annotations_with_durations.edf"
RIGHT = {"reading": 12, "BAD_movement": 4.5}


def imported(system, path):
    run("import", path, "--research-consent", "--data-dir", system.data_dir)
    return system.value("SELECT max(id) FROM sessions")


@pytest.fixture(scope="module")
def session_id(system):
    return imported(system, FIELD_INPUTS / NAME)


def durations(marks):
    return {mark.text: mark.duration_s for mark in marks}


def left_out(db, session_id, analysis_id=None):
    selection = Selection(db, Choice(session_ids=[session_id], analysis_id=analysis_id))
    timed = [own for batch in selection.readings(selection.acquisitions[0]) for own in batch]
    return [own.reading.time_s for own in timed if own.reading.reason == "left out: marked BAD_movement"]


@pytest.mark.parametrize("kind", ["edf", "parquet"])
def test_durations_survive_import_export_and_import_again(system, session_id, kind, tmp_path):
    run("export", session_id, "--format", kind, "--out", tmp_path, "--data-dir", system.data_dir)
    (file,) = (tmp_path / "signal").iterdir()
    assert durations(read_file(file).marks) == RIGHT
    assert durations(next(recordings_in(tmp_path)).signals.marks) == RIGHT
    if kind == "edf":
        found = mne.read_annotations(file)
        assert dict(zip(found.description, found.duration, strict=True)) == RIGHT
        return
    again = imported(system, tmp_path)
    stored = system.sql("SELECT label, duration_s FROM markers WHERE session_id = :id", id=again)
    assert sorted(map(tuple, stored)) == sorted(RIGHT.items())
    with system.database.begin() as db:
        assert left_out(db, again) == left_out(db, session_id)


def test_import_reanalysis_and_studies_leave_the_bad_span_out(system, session_id):
    reading, bad = read_file(FIELD_INPUTS / NAME).marks
    seconds = list(range(math.floor(bad.time_s) + 1, math.ceil(bad.end_s) + 1))
    with system.database.begin() as db:
        selection = Selection(db, Choice(session_ids=[session_id]))
        analysis_id = reanalyse(selection, {}, None, lambda _: None)
        assert left_out(db, session_id) == left_out(db, session_id, analysis_id) == seconds
        (source,) = stored_dataset(selection, StudyRequest(name="classify", session_ids=[session_id])).sources
        assert source.episodes == [("reading", reading.time_s, reading.end_s, None)]
        assert [mark for mark in source.load().marks if mark.is_bad] == [bad]


def test_no_sample_of_a_bad_span_reaches_any_reading():
    clean = replace(simulated(60), marks=[Mark(25.5, "bad_cough", 4)])
    (whole,) = clean.runs
    samples = whole.samples.copy()
    samples[:, 5100:5900] *= np.float32(1.5)
    readings = list(analyse(clean))
    assert readings == list(analyse(replace(clean, runs=[replace(whole, samples=samples)])))
    assert [r.time_s for r in readings if r.reason == "left out: marked bad_cough"] == [26, 27, 28, 29, 30]
    assert readings[-1].concentration is not None


def test_a_span_labels_its_own_length_and_a_moment_lasts_until_the_next():
    marks = [Mark(0, "rest"), Mark(5, "BAD_x", 2), Mark(10, "task", 60), Mark(20, "click")]
    marks += [Mark(30, "hint", 5), Mark(90, "rest")]
    assert [episode[:3] for episode in episodes_of(marks)] == [
        ("rest", 0, 10),
        ("task", 10, 30),
        ("hint", 30, 35),
        ("task", 35, 70),
        ("rest", 90, math.inf),
    ]
