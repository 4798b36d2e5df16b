"""Exports, as outside readers see them."""

import gzip
import json
import re
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from hibalis.ingest.files import read_file
from hibalis.research.export.reading_back import recordings_in
from hibalis.research.export.request import ExportRequest
from hibalis.research.exporting import checked_selection, write_export
from hibalis.research.identities import Scrubber
from tests.support.campus import make_class
from tests.support.clients import as_student, ok
from tests.support.signals import column, readings_of
from tests.support.stored_scores import lay_out
from tests.support.system import environment, run

FORMATS = ("csv", "parquet", "edf", "bids")
mne.set_log_level("error")


def export(lecture, out, *options, fails=False):
    arguments = ("export", lecture.session_id, "--out", out, "--data-dir", lecture.system.data_dir, *options)
    return run(*arguments, fails=True) if fails else run(*arguments) and out


@pytest.fixture(scope="module")
def exports(lecture, tmp_path_factory):
    return {kind: export(lecture, tmp_path_factory.mktemp(kind), "--format", kind) for kind in FORMATS}


def files_of(folder):
    """The signal files of the chair and of the student with two sensors."""
    listed = json.loads(next(folder.rglob("dictionary.json")).read_text())["signal_files"]
    return [next(f for f in listed if (len(f["channels"]) == 8) == is_chair) for is_chair in (True, False)]


def table(folder, name):
    (path,) = folder.glob(name if "." in name else f"{name}.*")
    return pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_pandas_finds_the_very_samples_readings_markers_and_ratings(lecture, exports, kind):
    for file, sent in zip(files_of(exports[kind]), lecture.sent, strict=False):
        signal = table(exports[kind], file["path"]).rename(columns=lambda name: name.removesuffix(" (uV)"))
        np.testing.assert_array_equal(signal["O1"].to_numpy(np.float32), sent.samples("O1"))
        np.testing.assert_allclose(signal["time_s"], file["start_s"] + sent.times_s("O1"), atol=1e-5)
        readings = table(exports[kind], "readings").query("subject == @file['subject']")
        for name in ("concentration", "alpha_power"):
            np.testing.assert_array_equal(readings[name], column(readings_of(sent), name))
        np.testing.assert_allclose(readings["time_s"], file["start_s"] + np.arange(1, 41), atol=1e-3)
    assert table(exports[kind], "markers")["time_s"].tolist() == [15, 25.5]
    assert sorted(table(exports[kind], "ratings")["level"]) == [3, 4]
    dictionary = json.loads((exports[kind] / "dictionary.json").read_text())
    assert [entry["name"] for entry in dictionary["tables"]["readings"]] == list(readings.columns)
    assert {method["id"]: method["parameters"]["aono_eta"] for method in dictionary["methods"]} == {
        readings["method"].iloc[0]: 0.005
    }


def annotations(raw):
    return [(a["description"], round(a["onset"], 3), round(a["duration"], 3)) for a in raw.annotations]


def test_mne_finds_samples_rates_units_types_markers_and_gaps_in_the_edf(lecture, exports):
    chair, two_sensors = files_of(exports["edf"])
    raw = mne.io.read_raw_edf(exports["edf"] / chair["path"], infer_types=True)
    assert (raw.info["sfreq"], raw.n_times) == (200, 8000)
    assert raw.get_channel_types() == ["eeg"] * 3 + ["eog"] * 2 + ["ecg", "resp", "bio"]
    for row, channel, stored in zip(
        raw.get_data(), lecture.sent[0].channels, chair["quantisation"], strict=True
    ):
        scale = 1e6 if channel.unit == "uV" else 1
        np.testing.assert_allclose(
            row * scale, lecture.sent[0].samples(channel.name), atol=stored["resolution"] * 0.51, rtol=0
        )
    assert annotations(raw)[0][:2] == (
        'quiz: =HYPERLINK("x")',
        pytest.approx(15 - chair["start_s"], abs=1e-3),
    )
    gapped = mne.io.read_raw_edf(exports["edf"] / two_sensors["path"])
    assert ("BAD_ACQ_SKIP: EEG Fp1;EEG O1;ECG ECG", 10.25, 2.75) in annotations(gapped)


def validate_bids(folder):
    program = Path(sys.executable).with_name("bids-validator-deno")
    variables = environment(DENO_NO_UPDATE_CHECK=1, NO_COLOR=1)
    done = subprocess.run([program, folder, "-r"], capture_output=True, text=True, env=variables)
    assert done.returncode == 0, done.stdout + done.stderr


def test_bids_lists_its_scans(exports):
    for file in files_of(exports["bids"]):
        session = (exports["bids"] / file["path"]).parents[1]
        (scans,) = session.glob("*_scans.tsv")
        assert [session / name for name in pd.read_csv(scans, sep="\t")["filename"]] == [
            exports["bids"] / file["path"]
        ]


def test_the_bids_dataset_validates_and_mne_bids_reads_it(lecture, exports):
    validate_bids(exports["bids"])
    chair, _ = files_of(exports["bids"])
    path = mne_bids.get_bids_path_from_fname(exports["bids"] / chair["path"])
    raw = mne_bids.read_raw_bids(path, verbose="error")
    assert raw.ch_names == [channel.name for channel in lecture.sent[0].channels]
    assert raw.get_channel_types()[:7] == ["eeg"] * 3 + ["eog"] * 2 + ["ecg", "resp"]
    assert (raw.info["sfreq"], raw.info["line_freq"]) == (200, 50)
    np.testing.assert_allclose(raw.get_data("O1")[0] * 1e6, lecture.sent[0].samples("O1"), atol=0.01)
    np.testing.assert_allclose(raw.annotations.onset, np.array([15, 25.5, 30]) - chair["start_s"], atol=1e-3)
    (scores,) = (exports["bids"] / "derivatives").rglob(
        f"sub-{chair['subject']}*_recording-indices_physio.tsv.gz"
    )
    about = json.loads(Path(str(scores).replace(".tsv.gz", ".json")).read_text())
    found = pd.read_csv(scores, sep="\t", names=about["Columns"])
    np.testing.assert_array_equal(
        found["concentration"], column(readings_of(lecture.sent[0]), "concentration")
    )
    assert (about["StartTime"], about["SamplingFrequency"]) == (1, 1)


@pytest.mark.parametrize("kind", FORMATS)
def test_no_name_number_serial_date_or_formula_is_anywhere(lecture, exports, kind):
    numbers = [
        number for (number,) in lecture.system.sql("SELECT number FROM students WHERE length(number) > 6")
    ]
    today = datetime.now(UTC)
    unwanted = [
        *lecture.identifying,
        *numbers,
        *(today.strftime(form) for form in ("%d.%m.%y", "%d-%b-%Y", "%Y%m%d")),
    ]
    for path in filter(Path.is_file, exports[kind].rglob("*")):
        data = path.read_bytes()
        if path.suffix == ".gz":
            assert data[4:8] == bytes(4)
            data = gzip.decompress(data)
        text = str(path.relative_to(exports[kind])) + data.decode(errors="replace")
        text += pd.read_parquet(path).to_csv() if path.suffix == ".parquet" else ""
        assert [word for word in unwanted if word.lower() in text.lower()] == [], path
        assert path.suffix not in (".csv", ".tsv") or not re.search(
            r'(^|[,\t])"?[=@+]', text, re.MULTILINE
        ), path
    assert "Frage über [removed]" in next(exports[kind].rglob("dictionary.json")).read_text()
    assert len({recording.subject for recording in recordings_in(exports[kind])}) == 2


def test_pseudonyms_hold_within_a_study_and_differ_between_studies(lecture, exports, tmp_path):
    def subjects(folder):
        return set(table(folder, "readings")["subject"])

    other = export(lecture, tmp_path, "--format", "csv", "--study", "Another", "--parts", "readings")
    assert subjects(exports["csv"]) == subjects(exports["parquet"])
    assert len(subjects(other) - subjects(exports["csv"])) == 2
    assert not (other / "signal").exists()
    logged = lecture.system.sql(
        "SELECT detail FROM audit_events WHERE action = 'exported' AND session_id = :id",
        id=lecture.session_id,
    )
    assert ("readings of 2 students as csv, for the study Another",) in logged


def test_one_student_and_a_time_range(lecture, exports, tmp_path):
    subject = files_of(exports["parquet"])[0]["subject"]
    export(lecture, tmp_path, "--format", "parquet", "--subject", subject, "--start", 20, "--end", 28)
    signal = table(tmp_path, "signal/*.parquet")
    assert (len(signal), signal["time_s"].min() >= 20, signal["time_s"].max() < 28) == (1600, True, True)
    assert [len(table(tmp_path, name)) for name in ("readings", "markers", "ratings")] == [8, 1, 0]


@pytest.mark.parametrize("kind", FORMATS)
def test_an_export_is_read_back_with_its_kinds_gaps_and_samples(lecture, exports, kind):
    back = sorted(
        (recording.signals for recording in recordings_in(exports[kind])), key=lambda s: -len(s.channels)
    )
    for signals, sent in zip(back, lecture.sent, strict=False):
        assert [(c.name, c.kind, c.unit, c.rate_hz) for c in signals.channels] == [
            (c.name, c.kind, c.unit, c.rate_hz) for c in sent.channels
        ]
        assert signals.gaps == sent.gaps
        for channel in sent.channels:
            np.testing.assert_allclose(
                signals.samples(channel.name),
                sent.samples(channel.name),
                atol=0.02 * (kind in ("edf", "bids")),
                rtol=0,
            )
    alone = read_file(exports[kind] / files_of(exports[kind])[1]["path"])
    assert (alone.sample_count("O1"), alone.gaps, "sample" in [c.name for c in alone.channels]) == (
        7450,
        lecture.sent[1].gaps,
        False,
    )


def test_import_takes_an_exports_folder(lecture, exports):
    system = lecture.system
    session_id = int(run("import", exports["bids"], "--data-dir", system.data_dir).split()[-1].rstrip("."))
    times = """SELECT extract(epoch FROM at - started_at)::float8
        FROM markers JOIN sessions s ON s.id = session_id WHERE s.id = :id ORDER BY 1"""
    assert system.sql(times, id=session_id) == [(15,), (25.5,)]
    assert system.value("SELECT sum(seconds) FROM summaries WHERE session_id = :id", id=session_id) == 80


def test_a_new_analysis_stands_beside_the_original_readings(lecture, exports, tmp_path):
    said = run(
        "reanalyze",
        lecture.session_id,
        "--parameter",
        "aono_eta=0.006",
        "--data-dir",
        lecture.system.data_dir,
    )
    options = ("--format", "parquet", "--parts", "readings")
    later = table(
        export(lecture, tmp_path / "later", *options, "--analysis", re.search(r"\d+", said)[0]), "readings"
    )
    original = table(export(lecture, tmp_path / "original", *options), "readings")
    pd.testing.assert_frame_equal(original, table(exports["parquet"], "readings"))
    pd.testing.assert_frame_equal(
        later[["time_s", "state", "concentration"]], original[["time_s", "state", "concentration"]]
    )
    np.testing.assert_allclose((original["aono_r"] - later["aono_r"]).dropna(), [1.199] * 11, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--format", "xlsx"), "--format is one of"),
        (("--format", "bids", "--parts", "readings"), "format for raw signal"),
        (("--format", "csv", "--subject", "pnobody"), "no subject 'pnobody'"),
        (("--format", "csv", "999999"), "no session 999999"),
    ],
)
def test_a_wrong_request_gets_one_line_and_no_files(lecture, tmp_path, options, words):
    assert words in export(lecture, tmp_path / "out", *options, fails=True)
    assert not list(tmp_path.rglob("*.*"))


def test_a_folder_that_holds_something_is_left_alone(lecture, tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    assert "not an empty folder" in export(lecture, tmp_path, "--format", "csv", fails=True)


@pytest.mark.parametrize(
    ("label", "cleaned"),
    [
        ("Li asked; he knew", "[removed] asked; he knew"),
        ("Decision 1, 3 markers", "Decision 1, 3 markers"),
        ("since 3rd March 2026 or Dec. 4", "since [removed] or [removed]"),
    ],
)
def test_short_names_and_dates_are_removed_and_words_like_them_are_not(system, label, cleaned):
    own = make_class(system)
    system.sql("UPDATE students SET name = 'He Li' WHERE id = :id", id=own.members[0].student_id)
    with system.database.begin() as db:
        assert Scrubber(db, [own.session_id]).clean(label) == cleaned


def test_the_count_is_of_those_who_are_in_the_export(lecture, tmp_path):
    options = ("--format", "csv", "--parts", "markers", "--data-dir", lecture.system.data_dir)
    printed = run("export", lecture.session_id, "--out", tmp_path, *options)
    named = set(table(tmp_path, "markers")["subject"].dropna())
    assert len(named) < 2
    assert f"Exported {len(named)} subject" in printed


def test_an_export_with_nobody_in_it_says_why(system, tmp_path):
    hall = make_class(system, 1, began_s_ago=60)
    lay_out(hall, baseline_s=0, markers={10: "topic"})
    ok(as_student(system, hall.members[0]).post("/student/lost", json={}))
    request = ExportRequest(session_ids=[hall.session_id], format="csv", parts=("raw", "markers"))
    with system.database.begin() as db:
        written = write_export(checked_selection(db, request), request, tmp_path, lambda _: None)
    assert written.subjects == "0 subjects"
    assert written.warning.endswith("nobody who consents to research use has a recording there.")
