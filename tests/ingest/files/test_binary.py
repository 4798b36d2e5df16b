import gzip
import json
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.core.errors import HibalisError
from hibalis.ingest import files
from hibalis.ingest.drivers.thinkgear import MICROVOLTS_PER_COUNT
from hibalis.ingest.files import limits, read_file
from tests.support.recordings import recording
from tests.support.signals import readings_of


def expected(*formats):
    listed = json.loads(recording("formats/expected.json").read_text())["files"]
    return [(recording("formats") / facts["path"], facts) for facts in listed if facts["format"] in formats]


def test_edf_and_bdf_agree_with_what_is_known_of_them():
    with_signal = [(path, facts) for path, facts in expected("edf", "bdf") if facts["samples"]]
    assert len(with_signal) == 7
    for path, facts in with_signal:
        signals = read_file(path)
        assert signals.format == facts["format"]
        assert [c.name for c in signals.channels] == facts["channels"]
        assert [c.rate_hz for c in signals.channels] == facts["rate_hz"]
        assert [signals.sample_count(c.name) for c in signals.channels] == facts["samples"]
        for channel, first in zip(signals.channels, facts.get("first_values", ()), strict=False):
            assert signals.samples(channel.name)[0] == pytest.approx(first, abs=1e-3, rel=1e-6)
        has_triggers = "Status" in facts["channels"]
        annotations = [mark for mark in signals.marks if not (has_triggers and mark.text.isdecimal())]
        assert len(annotations) == facts.get("annotations", 0)
        assert (signals.gaps == []) == facts.get("continuous", True)


def test_thinkgear_captures_agree_with_what_is_known_of_them():
    for path, facts in expected("thinkgear_serial"):
        signals = read_file(path)
        counts = np.round(signals.samples("raw") / MICROVOLTS_PER_COUNT).astype(int)
        assert (len(counts), counts.sum(), signals.gaps) == (facts["samples"], facts["raw_sum"], [])


def test_xdf_agrees_with_what_is_known_of_it():
    for path, facts in expected("xdf"):
        signals = read_file(path)
        numeric = [s for s in facts["streams"] if s["format"] != "string" and s["samples"] and s["rate_hz"]]
        for group, stream in enumerate(numeric):
            own = [channel for channel in signals.channels if channel.group == group]
            assert (len(own), own[0].rate_hz) == (stream["channel_count"], stream["rate_hz"])
            assert signals.sample_count(own[0].name) == stream["samples"]
            assert signals.samples(own[0].name)[0] == pytest.approx(stream["first_sample"][0])


def test_xdf_streams_on_other_clocks_are_aligned_and_both_clocks_are_named():
    signals = read_file(recording("formats/xdf/muse_athena_openmuse.xdf"))
    assert signals.duration_s < 40
    assert any("uptime of 75 s" in note and "uptime of 13830 s" in note for note in signals.warnings)


def test_an_xdf_stream_at_another_rate_than_it_declares_is_not_analysed_as_that():
    signals = read_file(recording("formats/xdf/clock_resets.xdf"))
    assert "declares 100 Hz but holds 92.9" in signals.warnings[0]
    assert (len(signals.gaps), signals.duration_s) == (1, pytest.approx(573, abs=1))
    assert {reading.concentration for reading in readings_of(signals)} == {None}


def test_an_empty_xdf_stream_is_named_and_the_rest_loads():
    assert any(
        "has no samples" in note for note in read_file(recording("formats/xdf/empty_streams.xdf")).warnings
    )


def xdf_chunk(tag, stream, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content


def test_after_90_minutes_at_256_03_hz_marks_are_still_on_their_samples(tmp_path):
    def header(rate, kind):
        fields = f"<name>s</name><channel_count>1</channel_count><nominal_srate>{rate}</nominal_srate>"
        return f"<info>{fields}<channel_format>{kind}</channel_format></info>".encode()

    rows = np.zeros(int(5400 * 256.03), [("flag", "u1"), ("stamp", "<f8"), ("value", "<f4")])
    rows["flag"], rows["stamp"] = 8, np.arange(len(rows)) / 256.03
    rows["value"][round(5390 * 256.03)] = 1
    chunks = [xdf_chunk(2, 1, header(256, "float32")), xdf_chunk(2, 2, header(0, "string"))]
    chunks += [xdf_chunk(3, 1, struct.pack("<BI", 4, len(rows)) + rows.tobytes())]
    chunks += [xdf_chunk(3, 2, struct.pack("<BIBdBB", 4, 1, 8, 5390, 1, 4) + b"beep")]
    (tmp_path / "long.xdf").write_bytes(b"XDF:" + b"".join(chunks))
    signals = read_file(tmp_path / "long.xdf")
    name = signals.channels[0].name
    assert signals.marks[0].time_s == pytest.approx(
        signals.times_s(name)[signals.samples(name).argmax()], abs=0.1
    )
    assert signals.gaps == []


def patched(tmp_path, at, text, size=None):
    data = bytearray(recording("eegmat/00_task.edf").read_bytes()[:size])
    data[at : at + len(text)] = text
    (tmp_path / "named.txt").write_bytes(data)
    return tmp_path / "named.txt"


def test_a_header_that_claims_more_than_the_file_holds_gives_what_is_there_and_says_so(tmp_path):
    signals = read_file(patched(tmp_path, 236, b"99999999", 2560 + 9000 * 5 + 100))
    assert signals.duration_s == 5
    assert "claims 99999999 records, but the file holds 5" in signals.warnings[0]


@pytest.mark.parametrize(
    ("at", "text", "words"),
    [
        (252, b"9999", "limit is 512"),
        (252, b"99  ", "cut short or damaged"),
        (244, b"0.000001", "rate of"),
        (244, b"0       ", "a record has no duration"),
        (2200, b"99999999", "not one is whole"),
    ],
)
def test_a_header_past_a_limit_is_refused(tmp_path, at, text, words):
    with pytest.raises(HibalisError, match=words):
        read_file(patched(tmp_path, at, text))


def test_a_zip_or_gzip_gives_the_file_inside(tmp_path):
    file = recording("formats/mind_monitor_raw/constant_256hz.csv")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(file, "folder/../../museMonitor.csv")
        archive.writestr("__MACOSX/._museMonitor.csv", "x")
    (tmp_path / "a.gz").write_bytes(gzip.compress(file.read_bytes()))
    for packed in ("a.zip", "a.gz"):
        np.testing.assert_array_equal(
            read_file(tmp_path / packed).samples("RAW_AF7"), read_file(file).samples("RAW_AF7")
        )


def test_a_file_or_an_archive_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(HibalisError, match="the limit is 2 GiB"):
        read_file(tmp_path / "huge")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(200_000))
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(200_000)))
    for module in (files, limits):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 100_000)
    for packed in ("a.zip", "a.gz"):
        with pytest.raises(HibalisError, match="unpacked, it is"):
            read_file(tmp_path / packed)


@pytest.mark.parametrize(
    "name",
    [
        "edf/utf8_annotations.edf",
        "bdf/stim_channel.bdf",
        "xdf/minimal.xdf",
        "xdf/empty_streams.xdf",
        "thinkgear_serial/thinkgear_test.bin",
    ],
)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 3400),
            st.binary(min_size=1, max_size=4) | st.sampled_from([b"-1", b"0 ", b"nan", b"9e99", b"EDF+D"]),
        ),
        max_size=4,
    ),
    st.integers(1, 70_000),
)
def test_a_damaged_file_gives_signals_or_a_message(tmp_path_factory, name, damage, size):
    data = bytearray(recording(f"formats/{name}").read_bytes()[:size])
    for at, junk in damage:
        data[at % len(data) : at % len(data) + len(junk)] = junk
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data)
    try:
        signals = read_file(path)
    except HibalisError as error:
        message = str(error)
    else:
        message = f"{signals.format}: {signals.duration_s} s, {signals.gaps}"
    assert "\n" not in message
