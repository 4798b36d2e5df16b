"""Files as they come from the field, against the right values that are listed beside them."""

import json
import os

import numpy as np
import pytest

import hibalis
from hibalis.ingest.lsl_channels import channels_of_stream
from hibalis.ingest.room import read_room
from tests.support.recordings import RECORDINGS

FOLDER = RECORDINGS.parent / "field_inputs"
if not FOLDER.exists() and not os.environ.get("CI"):
    pytest.skip(f"{FOLDER} is absent; set HIBALIS_RECORDINGS", allow_module_level=True)
CASES = {
    name: case
    for name, case in json.loads((FOLDER / "expected.json").read_text())["files"].items()
    if case["command"].startswith(("hibalis inspect", "hibalis analyze"))
}


def facts_of(signals):
    return {
        "eeg": [channel.name for channel in signals.channels if channel.kind == "eeg"],
        "kinds": {channel.name: channel.kind for channel in signals.channels},
        "all_kinds": [channel.kind for channel in signals.channels],
        "rate_hz": pytest.approx(signals.channels[0].rate_hz, rel=0.005),
        "span_s": pytest.approx(signals.duration_s, rel=0.005),
        "marks": len(signals.marks),
    }


def is_right(value, right):
    if "empty_or_below" in right:
        return value is None or value < right["empty_or_below"]
    return value is not None and abs(value - right["value"]) <= right["within"]


@pytest.mark.parametrize("name", CASES)
def test_a_field_input_gives_its_right_values(name):
    command, rights = CASES[name]["command"], CASES[name]["right"]
    if "message_names" in rights:
        with pytest.raises(hibalis.HibalisError, match=".*".join(rights["message_names"])):
            hibalis.read(FOLDER / name)
        return
    rate = command.partition("--rate ")[2]
    signals = hibalis.read(FOLDER / name, rate_hz=float(rate) if rate else None)
    if "inspect" in command:
        assert {key: facts_of(signals)[key] for key in rights} == rights
        return
    rows = hibalis.analyze(signals).to_pylist()
    for key, right in rights.items():
        if key == "reason_lacks":
            assert sum(right in (row["reason"] or "") for row in rows) < 0.2 * len(rows)
        elif key == "scored_or_mentions":
            assert sum(row["concentration"] is not None for row in rows) > len(rows) / 2
        else:
            seconds = rows[slice(*right["seconds"])]
            assert sum(is_right(row[key], right) for row in seconds) >= 0.8 * len(seconds) > 0


def test_one_of_two_headbands_can_be_chosen():
    path = FOLDER / "xdf_two_headbands.xdf"
    second = hibalis.read(path, stream="band-77")
    assert [channel.name for channel in second.channels] == ["TP9", "AF7", "AF8", "TP10"]
    assert (second.samples("TP9") == hibalis.read(path, channels="TP9 2").samples("TP9 2")).all()


def test_a_watch_ecg_in_german_reads_as_in_english(tmp_path):
    text = (FOLDER / "watch_ecg.csv").read_text().replace(".", ",")
    (tmp_path / "de.csv").write_text(text.replace("Sample Rate", "Messrate").replace("Lead", "Ableitung"))
    english = hibalis.read(FOLDER / "watch_ecg.csv")
    assert (hibalis.read(tmp_path / "de.csv").samples("ECG") == english.samples("ECG")).all()


@pytest.mark.parametrize(
    "stamp", ["5 Mär 2024 10:00:00.{:03}", "Mar 5 2024 10:00:00.{:03}", "1 709 632 800 {:03}"]
)
def test_stamps_with_month_names_or_grouping_spaces(tmp_path, stamp):
    rows = [f"{stamp.format(10 * row)};{row % 7}\n" for row in range(100)]
    (tmp_path / "a.csv").write_text("".join(["time;Fp1\uff08\u039cV\uff09\n", *rows]))
    (channel,) = hibalis.read(tmp_path / "a.csv").channels
    assert (channel.name, channel.unit, channel.rate_hz) == ("Fp1", "uV", 100)


@pytest.mark.parametrize("late_from_s", [0, 3])
def test_stamps_that_lag_and_catch_up_are_no_other_rate_and_no_gap(tmp_path, late_from_s):
    times_s = np.arange(2560) / 256
    lag_s = np.interp(times_s, [late_from_s, late_from_s + 4], [1.5, 0], left=0)
    rows = np.column_stack([1.7e9 + times_s + lag_s, 20 * np.sin(60 * times_s)])
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="timestamps,TP9", comments="")
    signals = hibalis.read(tmp_path / "a.csv")
    assert (signals.duration_s, signals.gaps) == (10, [])
    assert "lag by up to 1.5 s" in signals.warnings[0]


def test_an_address_is_no_electrode():
    (channel,) = channels_of_stream("PPG 00:55:DA:B0:F3:C4", 64, [("", "", "")], 0)
    assert (channel.kind, channel.site) == ("ppg", None)
    assert channels_of_stream("00-55-da-b0-f3-c4", 64, [("", "", "")], 0)[0].kind == "other"


def test_a_rate_in_a_room_file_may_be_quoted(tmp_path):
    (tmp_path / "room.toml").write_text('[[sensor]]\ndriver = "osc"\nrate = "220"\n')
    assert read_room(tmp_path / "room.toml").sensor[0].rate == 220
