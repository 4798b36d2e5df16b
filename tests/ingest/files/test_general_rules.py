"""Tables and signals that no reader was written for are read by what they say about themselves."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hibalis
from hibalis.core.formats.mne_raw import from_mne
from hibalis.ingest.files import with_mne
from hibalis.ingest.files.options import ReadOptions
from hibalis.ingest.files.text.wrapped_intervals import one_to_a_line
from hibalis.ingest.lsl_channels import channels_of_stream
from tests.support.recordings import recording

WAVES = np.round(np.sin(np.arange(800)[:, None] / [7, 11]) + 0.0004, 4)
INTERVALS = (830 + 25 * np.sin(1.3 * np.arange(70))).round()


def given_input(name):
    return recording(f"../more_inputs/{name}")


def read(tmp_path, text, **options):
    (tmp_path / "file.txt").write_text(text)
    return hibalis.read(tmp_path / "file.txt", **options)


def rows(separator, step=None):
    cells = WAVES if step is None else np.column_stack([step * np.arange(len(WAVES)), WAVES])
    return "".join(separator.join(f"{cell:.6g}" for cell in row) + "\n" for row in cells)


def described(signals):
    return [(channel.name, channel.kind, channel.unit, channel.rate_hz) for channel in signals.channels]


@pytest.mark.parametrize(
    "name",
    [
        "shimmer_units_row.csv",
        "emotibit_pulse.csv",
        "heart_rate_every_few_seconds.csv",
        "intervals_on_one_line.txt",
        "ecg_lead_names.csv",
    ],
)
def test_a_heart_of_72_is_found(name):
    seconds = hibalis.analyze(hibalis.read(given_input(f"tables/{name}"))).to_pylist()[32:44]
    assert np.mean([abs((second["heart_rate"] or 0) - 72) <= 3 for second in seconds]) >= 0.8


def test_counters_are_not_offered_and_a_rate_in_the_title_is_used():
    assert described(hibalis.read(given_input("tables/emotibit_pulse.csv"))) == [("PG", "ppg", "", 25)]
    titled = hibalis.read(given_input("tables/rate_stated_in_title.csv"))
    assert described(titled) == [("FZ", "eeg", "uV", 250), ("CZ", "eeg", "uV", 250)]


@pytest.mark.parametrize("ending", ["hea", "dat"])
def test_a_wfdb_record_is_named(ending):
    with pytest.raises(hibalis.HibalisError, match=r"WFDB.*wfdb_to_edf"):
        hibalis.read(given_input(f"tables/wfdb_record.{ending}"))


@pytest.mark.parametrize(
    "text",
    [
        "Sampling Rate: 200 Hz\nNotch: 50 Hz\nECG (mV),Resp (V)\n" + rows(","),
        "# Sampling Rate (Hz):= 200.00\n# Labels:= ECG\tResp\n# Units:= mV\tV\n" + rows("\t"),
        "fs;0,2 kHz\n\nECG;Resp\nmV;V\n" + rows(";").replace(".", ","),
        "Sample interval [ms],5\nECG,Resp\n(mV),(V)\n800 samples,800 samples\n" + rows(","),
        "dt = 0.005 s\nECG,Resp\nmV,V\n800,800\n" + rows(","),
        "Interval=\t0.005 s\nChannelTitle=\tECG\tResp\nUnitName=\tmV\tV\nRange=\t2.000 V\t10.000 V\n"
        + rows("\t", 0.005),
        "a.acq\n5 msec/sample\n2 channels\nECG\nmV\nResp\nV\nmin\tCH1\tCH2\t\n\t800\t800\t\n"
        + rows("\t", 0.005 / 60),
        "Time (minutes),ECG [mV],Resp [V]\n" + rows(",", 0.005 / 60),
        "Unit\tUnit\tUnit\nUnit_Timestamp\tECG\tResp\nCAL\tCAL\tCAL\nmSecs\tmV\tV\n" + rows("\t", 5),
        "'Elapsed time','ECG','Resp'\n'seconds','mV','V'\n" + rows(",", 0.005),
        "time (s),PacketCounter,ECG (mV),Resp (V)\n"
        + "".join(f"{n / 200},{n % 256},{a},{b}\n".replace("-", "−") for n, (a, b) in enumerate(WAVES)),
    ],
    ids=lambda text: text[:14],
)
def test_what_a_table_says_about_itself_is_used(tmp_path, text):
    signals = read(tmp_path, text)
    assert described(signals) == [("ECG", "ecg", "mV", 200), ("Resp", "resp", "V", 200)]
    assert signals.samples("ECG") == pytest.approx(WAVES[:, 0])


@pytest.mark.parametrize(
    ("above", "step"),
    [
        ("ECG,PPG\n250 Hz,250 Hz\n", None),
        ("ECG,PPG\nmV,mV\nSample rate: 250 Hz\n", None),
        ("ECG,PPG\n# fs = 250\n", None),
        ("Fréquence d'échantillonnage: 250 Hz\nECG,PPG\n", None),
        ("Device,Sample rate,Gain\nAmp,250,24\n\nECG,PPG\n", None),
        ("'sample interval','ECG','PPG'\n'0.004 sec','mV','mV'\n", 1),
        ("Run 1: Time (s),Run 1: ECG,Run 1: PPG\n", 0.004),
        ("X_Value,ECG,PPG\n", 0.004),
        ("Sample rate: 250\nSample Count,ECG,PPG\n", 1),
    ],
)
def test_notes_around_a_header_leave_its_names_and_give_its_rate(tmp_path, above, step):
    found = described(read(tmp_path, above + rows(",", step)))
    assert [(name, kind, rate_hz) for name, kind, _, rate_hz in found] == [
        ("ECG", "ecg", 250),
        ("PPG", "ppg", 250),
    ]


@pytest.mark.parametrize("joint", ["_", " / ", " in "])
def test_a_voltage_needs_no_brackets(tmp_path, joint):
    signals = read(tmp_path, f"time,Fp1{joint}mV,II{joint}uV\n" + rows(",", 0.004))
    assert [(channel.kind, channel.unit) for channel in signals.channels] == [("eeg", "mV"), ("ecg", "uV")]


@pytest.mark.parametrize(("separator", "marks"), [(",", ",."), (";", ".,")])
def test_a_number_with_both_marks_says_which_groups_thousands(tmp_path, separator, marks):
    values = 990.25 + np.arange(40)
    cells = [f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
    lines = [f'{4 * row}{separator}"{cell}"\n' for row, cell in enumerate(cells)]
    assert read(tmp_path, f"time (ms){separator}ECG\n" + "".join(lines)).samples("ECG") == pytest.approx(
        values
    )


@pytest.mark.parametrize("title", ["Pulse", "PR (bpm)", "beats per minute"])
def test_an_oximeters_or_a_watchs_slow_column_is_a_heart_rate(tmp_path, title):
    lines = [f"10:{second // 60:02}:{second % 60:02},97,72\n" for second in range(0, 80, 4)]
    signals = read(tmp_path, f"Time,SpO2,{title}\n" + "".join(lines))
    assert hibalis.analyze(signals).to_pylist()[-1]["heart_rate"] == 72


@pytest.mark.parametrize(
    "text",
    [
        '"","x"\n' + "".join(f'"{row}",{value:g}\n' for row, value in enumerate(INTERVALS, 1)),
        np.array2string(INTERVALS),
        "Export\nDate: 2024-03-05\n\n" + ",".join(f"{value:g}" for value in INTERVALS),
        "Report,,,\n\n" + " ".join(f"{value:g}" for value in INTERVALS),
        "[Params]\nVersion=106\n\n[HRData]\n" + "".join(f"{value:g}\n" for value in INTERVALS),
        "RR\n" + "".join(f"{value:g}\n" for value in INTERVALS) + "N/A\n#N/A\n",
    ],
    ids=["R", "numpy", "dated", "titled", "sections", "blanks"],
)
def test_intervals_are_read_as_programs_print_them(tmp_path, text):
    samples = read(tmp_path, text).samples("RR")
    assert samples[samples > 300].tolist() == INTERVALS.tolist()


@pytest.mark.parametrize(("separator", "ending"), [(",", ","), (", ", ""), ("\t", ""), (";", ";;")])
def test_a_watchs_ecg_survives_a_spreadsheet(tmp_path, separator, ending):
    lines = recording("../field_inputs/watch_ecg.csv").read_text().splitlines()[:400]
    signals = read(tmp_path, "".join(line.replace(",", separator) + ending + "\n" for line in lines))
    assert described(signals) == [("ECG", "ecg", "uV", 512)]


def test_a_long_file_is_not_read_whole_to_look_for_one_line():
    file = io.BytesIO(b"830\n" * 2**18)
    assert one_to_a_line(file, ReadOptions()) is None
    assert 0 < file.tell() <= 2**16


def test_stamps_overrule_a_stated_rate_with_a_warning(tmp_path):
    signals = read(tmp_path, "Sample rate: 1000 Hz\ntime (s),ECG,Resp\n" + rows(",", 0.005))
    assert (signals.channels[0].rate_hz, "states 1000 Hz" in signals.warnings[0]) == (200, True)


@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        ("II,aVF", ["ecg"] * 2),
        ("Lead I,V5", ["ecg"] * 2),
        ("ML2,CM5", ["ecg"] * 2),
        ("LL-RA,LA-RA", ["ecg"] * 2),
        ("V1,V2", ["other"] * 2),
        ("I (mA),V1 (mV)", ["other", "ecg"]),
    ],
)
def test_ecg_leads_are_known_by_their_names(tmp_path, header, kinds):
    assert [
        channel.kind for channel in read(tmp_path, f"{header}\n{rows(',')}", rate_hz=200).channels
    ] == kinds


@settings(max_examples=40)
@given(
    spelling=st.sampled_from(["{:.0f}", "{:.1f}", "{:.18e}", "{:.2E}", "{:.0f}."]),
    separator=st.sampled_from(["\n", " ", ", ", ",", ";", "\t"]),
    title=st.sampled_from(["", "RR\n"]),
    in_ms=st.booleans(),
)
def test_intervals_are_read_in_any_spelling_and_on_any_lines(
    tmp_path_factory, spelling, separator, title, in_ms
):
    numbers = [spelling.format(ms) if in_ms else f"{ms / 1000:.3e}" for ms in INTERVALS]
    slots = read(tmp_path_factory.mktemp("rr"), title + separator.join(numbers) + "\n").samples("RR")
    assert slots[slots > 0] == pytest.approx(INTERVALS)


def test_an_uneven_heart_rate_is_held_until_the_next_but_not_through_a_gap(tmp_path):
    times = np.cumsum([0, *[3, 7, 5] * 6, 100, *[5] * 8])
    signals = read(tmp_path, "time,HR\n" + "".join(f"{at},{60 + n}\n" for n, at in enumerate(times)))
    by_second = dict(zip(signals.times_s("HR").tolist(), signals.samples("HR").tolist(), strict=True))
    assert [by_second.get(second) for second in (2, 3, 9, 10, 150, 190)] == [60, 61, 61, 62, None, 79]


def test_a_channels_own_type_beats_its_streams():
    signals = hibalis.read(given_input("signals/xdf_channel_types.xdf"))
    assert [channel.kind for channel in signals.channels] == ["eeg", "eeg", "eog", "ecg", "other"]
    stated = [("Ch1", "", "GSR"), ("Fp1", "", "Temperature"), ("Ch3", "", "raw"), ("Ch4", "", "PPG")]
    assert [c.kind for c in channels_of_stream("EEG", 100, stated, 0)] == ["other", "other", "eeg", "ppg"]


@pytest.mark.parametrize("rate_hz", [None, 125])
def test_an_xdf_stream_needs_no_declared_rate(rate_hz):
    signals = hibalis.read(given_input("signals/xdf_no_declared_rate.xdf"), rate_hz=rate_hz)
    assert [(c.name, c.kind, c.rate_hz) for c in signals.channels] == [
        (n, "eeg", 125) for n in ("Fp1", "Fp2", "O1")
    ]
    assert signals.duration_s == pytest.approx(30, rel=0.005)


def test_an_edf_is_known_by_its_structure():
    signals = hibalis.read(given_input("signals/header_odd_version_and_date.edf"))
    assert ([c.kind for c in signals.channels], signals.duration_s) == (["eeg", "ecg"], 30)


@pytest.mark.parametrize(("pulse", "onsets_s"), [(5, [2, 7]), (0, [])])
def test_an_analogue_trigger_gives_a_mark_for_each_pulse(pulse, onsets_s):
    mne = pytest.importorskip("mne")
    data = np.random.default_rng(0).normal(0, 0.05, (2, 1000))
    data[1, [*range(200, 210), *range(700, 720)]] += pulse
    raw = mne.io.RawArray(data, mne.create_info(["Fp1", "Trigger"], 100, ["eeg", "stim"]), verbose="error")
    assert [mark.time_s for mark in from_mne(raw).marks] == onsets_s


def test_bids_pulse_channels_and_recordings_that_are_folders_are_kept(tmp_path):
    pytest.importorskip("mne_bids")
    (folder := tmp_path / "sub-1/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.9.0"}')
    (folder / "sub-1_task-a_eeg.edf").symlink_to(given_input("signals/header_odd_version_and_date.edf"))
    (folder / "sub-1_task-a_channels.tsv").write_text("name\ttype\tunits\nEEG Fp1\tEEG\tuV\nECG\tPPG\tuV\n")
    (tmp_path / "sub-2/ieeg/sub-2_task-a_ieeg.mefd").mkdir(parents=True)
    first, second = with_mne.bids_recordings(tmp_path)
    assert second.path.suffix == ".mefd"
    assert [c.kind for c in with_mne.read_in_bids(first.path, ReadOptions()).channels] == ["eeg", "ppg"]


@pytest.mark.parametrize(("mark", "decimal"), [(" ", None), ("'", None), (",", "point"), (".", "comma")])
@pytest.mark.parametrize("usual_ms", [850, 1100])
def test_an_interval_with_a_mark_after_its_thousand_is_one_interval(tmp_path, mark, decimal, usual_ms):
    intervals = usual_ms + 40 * (np.arange(40) % 7) - 60
    lines = [f"Anna;{value:,}\n".replace(",", mark) for value in intervals]
    samples = read(tmp_path, "who;RR\n" + "".join(lines), decimal=decimal).samples("RR")
    assert samples[samples > 300].tolist() == intervals.tolist()
