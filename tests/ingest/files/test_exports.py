"""Tables laid out as laboratory programs, watches, R and pandas export them."""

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
