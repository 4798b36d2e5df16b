"""Tables laid out as laboratory programs, watches, R and pandas export them."""

import json

import numpy as np
import pytest

import hibalis
from hibalis.core.errors import HibalisError

WAVES = np.round(np.sin(np.arange(800)[:, None] / [7, 11]) + 0.0004, 4)
INTERVALS = (830 + 25 * np.sin(1.3 * np.arange(70))).round().astype(int)
LIST = "".join(f"{interval}\n" for interval in INTERVALS)


def read(tmp_path, text, **options):
    (tmp_path / "file.txt").write_text(text)
    return hibalis.read(tmp_path / "file.txt", **options)


def rows(line):
    """`line` is a format with a row's number `n` from 1, its time in `s`, `ms` and `h`, and samples `a` and `b`."""
    return "".join(
        line.format(n=row + 1, s=row / 250, ms=4 * row, h=row / 250 / 3600, a=a, b=b) + "\n"
        for row, (a, b) in enumerate(WAVES)
    )


def check_waves(signals, kinds=("ecg", "ppg")):
    assert [(channel.kind, channel.rate_hz) for channel in signals.channels] == [
        (kind, 250) for kind in kinds
    ]
    (run,) = signals.runs
    assert run.samples == pytest.approx(WAVES.T, abs=1e-6)


PLAIN = "time,ECG,PPG\n" + rows("{s},{a},{b}")
EXPORTS = {
    "hours in brackets": ("Time (h),ECG,PPG\n", "{h:.9g},{a},{b}"),
    "hours as an ending": ("time_hr,ECG,PPG\n", "{h:.9g},{a},{b}"),
    "hours as the name": ("hrs\tECG\tPPG\n", "{h:.9g}\t{a}\t{b}"),
    "rdsamp in hours": ("'Elapsed time','II','PLETH'\n'hours','mV','pm'\n", "{h:.7f},{a},{b}"),
    "rdsamp with a date": (
        "'Time and date','II','PLETH'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','NU'\n",
        "'[10:00:{s:06.3f} 25/03/2024]',{a},{b}",
    ),
    "rdsamp with a time of day": ("'Time','II','PLETH'\n", "'[10:00:{s:06.3f}]',{a},{b}"),
    "AcqKnowledge": (
        "x.acq\n4 msec/sample\n2 channels\nECG (.5 - 35 Hz)\nmV\nPulse\nVolts\nmilliSec,CH1,CH2,\n",
        "{ms},{a},{b},",
    ),
    "Logger Pro": ("Vernier Format 2\nLatest\nTime\tEKG\tPulse\nt\tE\tP\ns\tmV\tN\n\n", "{s}\t{a}\t{b}"),
    "LabChart, saved with quotes": (
        '"Interval="\t"0.004 s"\n"ChannelTitle="\t"II"\t"Pulse"\n',
        '"{s}"\t"{a}"\t"{b}"',
    ),
    "write.table": ('"time" "ECG" "PPG"\n', '"{n}" {s} {a} {b}'),
    "write.table with tabs": ("time\tECG\tPPG\n", "{n}\t{s}\t{a}\t{b}"),
    "pandas' durations": ("time,ECG,PPG\n", "0 days 00:00:{s:09.6f},{a},{b}"),
    "text and spaces in cells": ("source,start,ECG,PPG\n", "Watch,2024-03-05 10:00:{s:06.3f} +0100,{a},{b}"),
    "an underlined header": ("time ECG PPG\n---- --- ---\n", "{s} {a} {b}"),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_waves(tmp_path, name):
    above, line = EXPORTS[name]
    check_waves(read(tmp_path, above + rows(line)))
    assert read(tmp_path, above + rows(line).rstrip("\n")).duration_s == pytest.approx(3.2, abs=0.005)


def test_a_status_is_no_wave_and_rsp_is_breathing(tmp_path):
    signals = read(tmp_path, "time,S_ECG_EMG_Status1_CAL,RSP100C\n" + rows("{s},{a},{b}"))
    check_waves(signals, ("other", "resp"))


FOOTERS = [
    "\nEnd of data\n",
    "*** END ***",
    ",,\nMean,0.01,0.02\nMax,1,1\nSamples: 800,,\n",
    "-----\nSummary\n,ECG,PPG\n# a comment\nmean,0.1,0.2\n",
    "\n800 rows exported\n",
]


@pytest.mark.parametrize("footer", FOOTERS)
def test_a_footer_is_left_out_with_a_warning(tmp_path, footer):
    signals = read(tmp_path, PLAIN + footer)
    check_waves(signals)
    assert ["footer" in warning for warning in signals.warnings] == [True]
    assert np.array_equal(*(read(tmp_path, f"RR\n{LIST}{end}").runs[0].samples for end in (footer, "")), True)


def test_words_amid_the_rows_are_no_footer(tmp_path):
    with pytest.raises(HibalisError, match="line 802"):
        read(tmp_path, PLAIN + "End of data\n3.2,0.1,0.2\n")


def test_a_last_row_with_a_label_in_its_first_column_is_no_footer(tmp_path):
    signals = read(tmp_path, "label,time,ECG,PPG\n" + rows(",{s},{a},{b}").replace(",3.196,", "stop,3.196,"))
    check_waves(signals)
    assert [mark.text for mark in signals.marks] == ["stop"]


@pytest.mark.parametrize("decimal", ".,")
def test_a_number_in_brackets_is_negative(tmp_path, decimal):
    lines = [
        ";".join([str(row / 250), *(f"({-value})" if value < 0 else str(value) for value in values)])
        for row, values in enumerate(WAVES)
    ]
    check_waves(read(tmp_path, "\n".join(["time;ECG;PPG", *lines, ""]).replace(".", decimal)))


def test_a_dash_is_a_missing_sample(tmp_path):
    samples = read(tmp_path, PLAIN + "3.2,-,0.5\n3.204,0.1,0.5\n").runs[0].samples
    assert np.isnan(samples).nonzero() == ([0], [800])


def test_a_comment_after_a_row_is_a_mark(tmp_path):
    text = "Interval=\t0.004 s\nChannelTitle=\tECG\tPulse\n" + rows("{s}\t{a}\t{b}")
    signals = read(tmp_path, text.replace("\n1.604\t", "\t#* task starts \n1.604\t"))
    check_waves(signals)
    assert [(mark.time_s, mark.text) for mark in signals.marks] == [(1.6, "task starts")]


def test_a_logger_may_leave_off_its_last_columns_while_they_are_empty(tmp_path):
    lines = [f"10:00:{second:02};72" + (";31,5" if second > 5 else "") for second in range(50)]
    signals = read(tmp_path, "\n".join(["Phone timestamp;HR [bpm];HRV [ms]", *lines, ""]))
    assert signals.channels[0].kind == "heart_rate"
    assert signals.runs[0].samples[0].tolist() == [72] * 50


@pytest.mark.parametrize(
    ("header", "line", "first"), [(",0", "{},{}", 0), ('"x"', '"{}" {}', 1), ("", "{1} ms", 0)]
)
def test_intervals_may_have_numbered_rows_or_a_unit_each(tmp_path, header, line, first):
    lines = [line.format(*row) for row in enumerate(INTERVALS, first)]
    samples = read(tmp_path, "\n".join([header, *lines, ""])).runs[0].samples
    assert samples[samples > 1].tolist() == INTERVALS.tolist()


@pytest.mark.parametrize("above", ["", "RR\n"])
@pytest.mark.parametrize("damaged", ["#DIV/0!", "8x0", "8 3O"])
def test_a_damaged_first_interval_is_named(tmp_path, above, damaged):
    with pytest.raises(HibalisError, match=f"line {1 + bool(above)}: '{damaged}' is no beat interval"):
        read(tmp_path, f"{above}{damaged}\n{LIST}")


def test_a_slow_column_that_the_user_calls_a_heart_rate_is_scored(tmp_path):
    lines = [f"2022484408,4/12/2016 7:21:{second:02} AM,72\n" for second in range(0, 60, 5)]
    signals = read(tmp_path, "".join(["Id,Time,Value\n", *lines]), channels="Value=heart_rate")
    assert hibalis.analyze(signals).to_pylist()[-1]["heart_rate"] == 72


@pytest.mark.parametrize(
    "text",
    [
        "Time,ECG,PPG\n" + rows("{s:g} sec,{a},{b}"),
        "Time\tECG\tPPG\n" + rows("{ms} ms\t{a}\t{b}"),
        "ECG,PPG,offset\n" + rows("{a},{b},{ms}ms"),
        "Time,ECG,PPG\n" + rows("{h:.9g} hr,{a},{b}"),
        "Time;ECG;PPG\n" + rows("{s:g} s;{a};{b}").replace(".", ","),
        "Time ECG PPG\n" + rows('"{s:g} Seconds" {a} {b}'),
        "Time,ECG,PPG\n" + rows("{ms} ms,{a},{b}").replace("\n1000 ms", "\n1 s"),
    ],
    ids=lambda text: text[:22],
)
def test_a_time_may_carry_its_unit(tmp_path, text):
    signals = read(tmp_path, text)
    check_waves(signals)
    assert signals.warnings == []


def test_times_in_minutes_and_a_damaged_one(tmp_path):
    text = "Time,EDA\n" + "".join(f"{row / 2:g} min,{row % 3}\n" for row in range(20))
    assert read(tmp_path, text).channels[0].rate_hz == pytest.approx(1 / 30, rel=1e-3)
    with pytest.raises(HibalisError, match=r"line 9: '3.5 mV' is not a time"):
        read(tmp_path, text.replace("3.5 min", "3.5 mV"))


def test_a_time_and_an_interval_may_each_carry_a_unit(tmp_path):
    lines = [f"{end / 1000} sec,{own} ms\n" for end, own in zip(INTERVALS.cumsum(), INTERVALS, strict=True)]
    samples = read(tmp_path, "Time,RR\n" + "".join(lines)).runs[0].samples
    assert samples[samples > 1].tolist() == INTERVALS.tolist()


def wrapped(cells, count, separator, end="\n"):
    return "".join(separator.join(cells[at : at + count]) + end for at in range(0, len(cells), count))


@pytest.mark.parametrize("above", ["", "RR (ms)\n", "Anna, at rest\n\n"])
@pytest.mark.parametrize(
    ("count", "separator", "end"),
    [
        (5, " ", "\n"),
        (10, ",", "\n"),
        (5, ", ", ",\n"),
        (10, "\t", "\r\n"),
        (8, ";", ";\n"),
        (4, "   ", "\n"),
    ],
)
def test_intervals_may_be_wrapped(tmp_path, above, count, separator, end):
    intervals = np.tile(INTERVALS, 4)[:-3]
    samples = read(tmp_path, above + wrapped(list(map(str, intervals)), count, separator, end)).samples("RR")
    assert samples[samples > 1].tolist() == intervals.tolist()


@pytest.mark.parametrize("separator", [";", " "])
@pytest.mark.parametrize("beats", [300, 30_000])
def test_wrapped_intervals_may_be_in_seconds_and_fill_their_last_line(tmp_path, separator, beats):
    noise = np.random.default_rng(0).normal(0, 25, beats + 2)
    intervals = (850 + np.convolve(noise, np.ones(3), "valid")).round()
    cells = [f"{interval / 1000:.3f}".replace(".", ",") for interval in intervals]
    samples = read(tmp_path, wrapped(cells, 10, separator)).samples("RR")
    assert samples[samples > 1] == pytest.approx(intervals)


NOISE = np.random.default_rng(0).normal(0, 1, (600, 5))
CHANNELS = {
    "waves": 800 + 60 * np.sin(np.arange(600)[:, None] / [17, 21, 13, 19, 23]) + NOISE,
    "levels": np.array([700, 820, 790, 900, 850]) + 10 * NOISE,
    "shared hum": 800 + 40 * np.sin(1.23 * np.arange(600)[:, None]) + 10 * NOISE,
    "noise": 800 + 30 * NOISE,
}


@pytest.mark.parametrize("name", CHANNELS)
def test_channels_of_the_size_of_intervals_are_not_taken_for_wrapped_ones(tmp_path, name):
    text = wrapped([f"{value:.0f}" for value in CHANNELS[name].ravel()], 5, ",")
    for own in (text, text[:-9], "a,b,c,d,e\n" + text):
        with pytest.raises(HibalisError, match="--rate"):
            read(tmp_path, own)
    assert len(read(tmp_path, text, rate_hz=250).channels) == 5


@pytest.mark.parametrize(
    "above",
    [
        "ECG (250 Hz),PPG (250 Hz)",
        "ecg_250Hz,ppg_250Hz",
        "ECG @ 0.25 kHz,PPG",
        '"ECG [mV, 250 Hz]",PPG',
        "ECG recording, 250 Hz\nECG,PPG",
        "# Anna's resting data (250Hz), notch 50 Hz, 0.5-40 Hz\n\nECG,PPG",
        "Low-pass 100 Hz\nECG 250 Hz,PPG",
        "Sample rate: 250\nECG (100 Hz),PPG",
    ],
)
def test_a_rate_may_stand_in_a_name_or_a_title(tmp_path, above):
    signals = read(tmp_path, f"{above}\n" + rows("{a},{b}"))
    check_waves(signals)
    assert signals.channels[0].unit == ("mV" if "mV" in above else "")


@pytest.mark.parametrize(
    ("above", "seen"),
    [
        ("ECG recording, notch 50 Hz\nECG,PPG", "notch 50 Hz"),
        ("ECG low-pass 40Hz,PPG", "low-pass 40Hz"),
        ("ECG_LP150Hz,PPG", "LP150Hz"),
        ("alpha 8-12 Hz,PPG", "8-12 Hz"),
        ("ECG (0.05 Hz to 150 Hz),PPG", "150 Hz"),
        ("ECG recording, 150 Hz, Butterworth\nECG,PPG", "150 Hz"),
        ("EEG recording, 40 Hz\nO1,O2", "40 Hz"),
        ("Tone: 1000 Hz\nO1,O2", "1000 Hz"),
        ("Frequency of 50 Hz removed\nECG,PPG", "50 Hz"),
        ("ECG filter\n150 Hz\nECG,PPG", "150 Hz"),
        ("ECG (250 Hz),PPG (125 Hz)", "125 Hz"),
    ],
)
def test_a_frequency_that_may_be_no_rate_is_named_in_the_refusal(tmp_path, above, seen):
    with pytest.raises(HibalisError, match=f"{seen}.*--rate"):
        read(tmp_path, f"{above}\n" + rows("{a},{b}"))
    assert read(tmp_path, f"{above}\n" + rows("{a},{b}"), rate_hz=200).duration_s == 4


@pytest.mark.parametrize("step_ms", [1, 4])
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (",", "."), (";", "."), ("\t", ",")])
def test_marks_between_thousands_may_first_appear_far_down(tmp_path, step_ms, separator, mark):
    counts = 400 + np.arange(1500) // 2
    lines = [f"{step_ms * row:,}|{count:,}\n".replace(",", mark) for row, count in enumerate(counts)]
    signals = read(tmp_path, "".join(["time (ms)|ECG\n", *lines]).replace("|", separator))
    assert (signals.channels[0].rate_hz, signals.warnings) == (1000 / step_ms, [])
    assert signals.samples("ECG").tolist() == counts.tolist()


@pytest.mark.parametrize("late", [["1.125", "2.5"], ["812.125"]])
def test_decimals_below_whole_numbers_stay_decimals(tmp_path, late):
    cells = [*map(str, range(400, 900)), *late]
    signals = read(tmp_path, "\n".join(["ECG", *cells, ""]), rate_hz=100)
    assert signals.samples("ECG").tolist() == list(map(float, cells))


def test_intervals_show_the_points_between_their_thousands(tmp_path):
    text = "RR\n" + "".join(f"{interval + 160:,}\n".replace(",", ".") for interval in INTERVALS)
    samples = read(tmp_path, text).samples("RR")
    assert samples[samples > 0].tolist() == (INTERVALS + 160).tolist()


@pytest.mark.parametrize(
    "above",
    [
        "Rate: 0.25 kS/s",
        "ECG at 250 S/s",
        "The sampling frequency was 250",
        "Rate: 72 bpm\nfs: 250",
        "Data rate: 9600 baud\nSample rate of 250",
    ],
)
def test_a_stated_rate_is_read_in_its_unit(tmp_path, above):
    check_waves(read(tmp_path, f"{above}\nECG,PPG\n" + rows("{a},{b}")))


def test_a_title_that_repeats_the_only_name_still_gives_the_rate(tmp_path):
    assert read(tmp_path, "ECG recording, 250 Hz\nECG\n" + rows("{a}")).duration_s == 3.2


def test_a_comment_with_a_key_is_no_header(tmp_path):
    text = "# rows: 800\n# columns: 3\n" + rows(" {s} {a} {b}")
    check_waves(read(tmp_path, text, time_unit="s"), ("other", "other"))


def test_samples_that_carry_their_unit_are_named_as_the_cause(tmp_path):
    with pytest.raises(HibalisError, match=r"line 2: '0.0004 mV' is not a number.*header"):
        read(tmp_path, "Time,ECG\n" + rows("{s},{a} mV"))


CELLS = list(map(str, INTERVALS))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"rr": INTERVALS.tolist()}),
        json.dumps(INTERVALS.tolist(), indent=2),
        "rr <- c(" + wrapped(CELLS, 10, ", ", ",\n").rstrip(",\n") + ")\n",
        "".join(f"{f'[{at + 1}]':>4} {' '.join(CELLS[at : at + 18])}\n" for at in range(0, 70, 18)),
    ],
    ids=["JSON", "indented JSON", "R's source", "R's console"],
)
def test_intervals_may_be_a_programs_list(tmp_path, text):
    samples = read(tmp_path, text).samples("RR")
    assert samples[samples > 1].tolist() == INTERVALS.tolist()


def test_a_blank_among_wrapped_intervals_is_skipped_and_a_damaged_one_is_named(tmp_path):
    samples = read(tmp_path, wrapped([*CELLS[:30], "NaN", *CELLS[31:68]], 10, ",")).samples("RR")
    assert samples[samples > 1].tolist() == np.delete(INTERVALS[:68], 30).tolist()
    with pytest.raises(HibalisError, match="'8x0' is no beat interval"):
        read(tmp_path, wrapped([*CELLS[:30], "8x0", *CELLS[31:68]], 10, ","))


def test_a_row_of_units_may_follow_names_with_a_rate(tmp_path):
    signals = read(tmp_path, "ECG (250 Hz),PPG (250 Hz)\nmV,V\n" + rows("{a},{b}"))
    check_waves(signals)
    assert [channel.unit for channel in signals.channels] == ["mV", "V"]
