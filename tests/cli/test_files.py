import json

import numpy as np
import pytest

from hibalis.ingest.files import read_file
from hibalis.store.models import Recording
from hibalis.store.signal.raw_blocks import load_signals
from tests.support.campus import with_details
from tests.support.recordings import recording
from tests.support.signals import headline, readings_of
from tests.support.system import System, analyze, run

FIRST_COLUMNS = "file,time_s,state,concentration,somnolence,quality,heart_rate,breathing_rate"


def test_inspect_reports_a_12_hour_gap_and_only_the_samples_in_the_file():
    facts = json.loads(run("inspect", recording("formats/edf/merged_plus_d.edf"), "--json"))
    assert (facts["format"], facts["duration_s"], facts["span_s"]) == ("edf", 12, 43206)
    assert facts["gaps"] == [{"start_s": 6, "duration_s": 43194}]
    assert set(facts["channels"][0]) == {"name", "kind", "unit", "rate_hz", "samples"}
    assert facts["channels"][0]["samples"] == 6144


def test_analyze_takes_channels_a_baseline_and_several_files():
    rest, task = recording("eegmat/00_rest.edf"), recording("eegmat/00_task.edf")
    rows = analyze(rest, task, "--channels", "EEG Fp1,ECG ECG=ecg", "--baseline", f"{rest}@0:60")
    assert ",".join(rows[0]).startswith(FIRST_COLUMNS)
    assert [row["time_s"] for row in rows] == [str(t) for t in (*range(1, 181), *range(1, 61))]
    assert (rows[0]["concentration"], rows[-1]["calibrated"], rows[-1]["file"]) == ("", "1", str(task))
    assert float(rows[-1]["concentration"]) > float(rows[179]["concentration"])


def test_gaps_lower_quality_and_time_does_not_shrink():
    rows = analyze(recording("formats/muse_lsl/relaxed_with_gaps.csv"))
    assert int(rows[-1]["time_s"]) > 950
    assert {row["concentration"] for row in rows if row["state"] == "offline"} == {""}
    assert np.mean([float(row["quality"]) for row in rows]) < 60


def test_band_powers_alone_give_a_concentration_that_says_it_is_less_sure():
    scored = [
        row for row in analyze(recording("formats/mind_monitor_1hz/muse_s_2020.csv")) if row["concentration"]
    ]
    assert len(scored) > 30
    assert {row["reason_codes"].split()[0] for row in scored} == {"bands_only"}
    assert all(
        "less sure" in row["reason"] and not row["somnolence"] and not row["alpha_power"] for row in scored
    )


def test_a_mindwave_off_the_head_is_not_scored():
    rows = analyze(recording("formats/thinkgear_serial/rfcomm_capture.bin"))
    assert {row["concentration"] for row in rows[:15]} == {""}
    assert np.mean([bool(row["concentration"]) for row in rows]) > 0.7


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        ("formats/opensignals/ecg_2016.txt", (), "=ecg"),
        ("formats/edf/hypnogram_annotations_only.edf", (), "holds no signal"),
        ("eegmat/00_task.edf", ("--channels", "Cz"), "no channel 'Cz'"),
        ("eegmat/00_task.edf", ("--baseline", "rest.edf@60:0"), "FILE@START:END"),
        ("eegmat/00_task.edf", ("--parameter", "aono_eta=much"), "NAME=NUMBER"),
        ("eegmat", (), "folder"),
    ],
)
def test_what_cannot_be_analysed_gets_one_line(file, options, words):
    assert words in run("analyze", recording(file), *options, fails=True)


def test_import_makes_a_session_whether_or_not_the_server_runs_and_stores_all_or_nothing(tmp_path):
    data, file = tmp_path / "data", recording("formats/edf/subsecond_start.edf")
    assert run("import", file, "--data-dir", data) == "Stored as session 1.\n"
    with System(data) as system:
        assert "no student" in run("import", file, "--student", "nobody", "--data-dir", data, fails=True)
        run("import", recording("eegmat/00_task.edf"), recording("eegmat/01_task.edf"), "--data-dir", data)
        assert [
            count for (count,) in system.sql("SELECT count(*) FROM recordings GROUP BY session_id ORDER BY 1")
        ] == [1, 2]
        assert (
            system.value("SELECT count(*) FROM sessions"),
            system.value("SELECT count(*) FROM markers"),
        ) == (2, 4)
        with system.database.begin() as db:
            np.testing.assert_array_equal(
                load_signals(db, db.get(Recording, 1)).samples("Fp1"), read_file(file).samples("Fp1")
            )
        stored = with_details(
            system, system.sql("SELECT * FROM readings WHERE recording_id = 1 ORDER BY time_s")
        )
        assert list(map(headline, stored)) == list(map(headline, readings_of(read_file(file))))
