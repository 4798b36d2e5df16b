"""Devices' own layouts, and files that leave the rate, the unit or the person in doubt."""

import struct
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest

import hibalis
from hibalis.core.errors import HibalisError
from tests.ingest.files.test_binary import xdf_chunk


def polar_log(path, header, rate_hz, rows):
    lines = [f"Phone timestamp;sensor timestamp [ns];{header}"]
    for number, row in enumerate(rows):
        at = datetime.fromisoformat("2024-03-05T10:00") + timedelta(seconds=number / rate_hz)
        sensor_ns = 762948 * 10**12 + round(1e9 * number / rate_hz)
        lines.append(";".join([at.isoformat(timespec="milliseconds"), *map(str, [sensor_ns, *row])]))
    path.write_text("\n".join(lines) + "\n")
    return hibalis.read(path)


@pytest.mark.parametrize("rate_hz", [55, 135])
def test_a_polar_pulse_wave_gives_a_heart_rate(tmp_path, rate_hz):
    wave = (3e5 - 2000 * np.exp(-(((np.arange(30 * rate_hz) / rate_hz % 0.8 - 0.3) / 0.1) ** 2))).astype(int)
    header = "channel 0;channel 1;channel 2;ambient"
    signals = polar_log(tmp_path / "a.txt", header, rate_hz, [(v, v + 9, v - 9, -190) for v in wave])
    assert [channel.kind for channel in signals.channels] == ["ppg", "ppg", "ppg", "other"]
    assert hibalis.analyze(signals)["heart_rate"].to_pylist()[-1] == pytest.approx(75, abs=1)


def test_polar_motion_is_named_as_an_accelerometer(tmp_path):
    signals = polar_log(tmp_path / "a.txt", "X [mg];Y [mg];Z [mg]", 50, [(1, 2, 990)] * 100)
    assert [(c.name, c.rate_hz) for c in signals.channels] == [("ACC X", 50), ("ACC Y", 50), ("ACC Z", 50)]


def test_emotivpro_gives_its_electrodes_and_markers(tmp_path):
    lines = [
        "title:a, headset type:INSIGHT, sampling rate:eeg_128;mot_64;pow_8, samples:256, version:2.0",
        "Timestamp,EEG.Counter,EEG.AF3,EEG.Pz,EEG.RawCq,MarkerValueInt,CQ.AF3,EQ.AF3,POW.AF3.Theta",
        *(
            f"{1.7e9 + n / 128:.6f},{n % 128},{4200 + n % 9},{4100 + n % 7},500,{22 * (n == 64)},4,,"
            for n in range(256)
        ),
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    signals = hibalis.read(tmp_path / "a.csv")
    assert [(c.name, c.kind, c.rate_hz) for c in signals.channels] == [
        ("AF3", "eeg", 128),
        ("Pz", "eeg", 128),
    ]
    assert [(mark.time_s, mark.text) for mark in signals.marks] == [(0.5, "22")]


@pytest.mark.parametrize(
    ("header", "until_s", "rate_hz", "words"),
    [
        ("time,O1", 8, 256, "lag by up to 1 s"),
        ("time,O1", 20, 269.5, "--rate 256"),
        ("timestamps,TP9", 20, 256, "shrinks by 50 ms a second"),
    ],
)
def test_a_shrinking_lag_is_named(tmp_path, header, until_s, rate_hz, words):
    times_s = np.arange(20 * 256) / 256
    rows = np.column_stack([1.7e9 + times_s + np.interp(times_s, [0, until_s], [1, 0]), np.sin(60 * times_s)])
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header=header, comments="")
    signals = hibalis.read(tmp_path / "a.csv")
    assert signals.channels[0].rate_hz == pytest.approx(rate_hz, abs=0.1)
    assert words in signals.warnings[0]


@pytest.mark.parametrize(("swing", "unit"), [(0.02, "mV"), (2e-5, "V"), (20, "")])
def test_eeg_with_no_unit_gets_one_only_where_it_cannot_be_counts(tmp_path, swing, unit):
    samples = np.random.default_rng(0).normal(0, swing, 1000)
    edfio.Edf([edfio.EdfSignal(samples, 200, label="O1")]).write(tmp_path / "a.edf")
    signals = hibalis.read(tmp_path / "a.edf")
    assert signals.channels[0].unit == unit
    assert "no unit" in signals.warnings[0]


@pytest.mark.parametrize("labels", [("Fp1", "O2"), ("ECG", "EKG II")])
def test_two_devices_of_one_kind_are_one_persons_only_if_both_are_named(tmp_path, labels):
    rows = np.zeros(200, [("flag", "u1"), ("stamp", "<f8"), ("value", "<f4")])
    rows["flag"], rows["stamp"] = 8, np.arange(200) / 100
    data = b"XDF:"
    for number, label in enumerate(labels, 1):
        info = (
            f"<info><name>Band-{number}</name><channel_count>1</channel_count><nominal_srate>100</nominal_srate>"
            f"<channel_format>float32</channel_format><desc><channels><channel><label>{label}</label>"
            "</channel></channels></desc></info>"
        )
        data += xdf_chunk(2, number, info.encode())
        data += xdf_chunk(3, number, struct.pack("<BI", 4, len(rows)) + rows.tobytes())
    (tmp_path / "a.xdf").write_bytes(data)
    with pytest.raises(HibalisError, match=r"'Band-1' and 'Band-2' both hold .* two people's"):
        hibalis.read(tmp_path / "a.xdf")
    assert len(hibalis.read(tmp_path / "a.xdf", stream="1,2").channels) == 2
    assert len(hibalis.read(tmp_path / "a.xdf", stream="band-2").channels) == 1
