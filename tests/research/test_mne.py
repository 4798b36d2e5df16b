"""MNE's objects and formats, and other people's BIDS data sets."""

import sys
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import pytest
import scipy.io

import hibalis
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.signals import Mark, Signals
from tests.support.system import run

mne.set_log_level("error")
EEG_UV = np.random.default_rng(0).normal(0, 20, (2, 3000)).astype(np.float32)
MARKS = [Mark(2, "task", 6), Mark(9, "click"), Mark(20, "BAD_blink", 1.5)]


def with_a_gap():
    channels = (Channel("Fp1", "eeg", "uV", 100), Channel("A2", "ecg", "mV", 100))
    whole = Frame(0, 0, EEG_UV)
    return Signals(channels, [whole.between(0, 1000), whole.between(1250, 3000)], marks=MARKS)


def test_kinds_units_gaps_and_events_come_back_from_a_fif_file(tmp_path):
    signals = with_a_gap()
    raw = signals.to_mne()
    assert raw.get_channel_types() == ["eeg", "ecg"]
    np.testing.assert_allclose(raw.get_data()[:, :1000], EEG_UV[:, :1000] * [[1e-6], [1e-3]], rtol=1e-6)
    raw.save(tmp_path / "a_raw.fif.gz")
    back = hibalis.read(tmp_path / "a_raw.fif.gz")
    assert (back.format, back.channels, back.gaps, back.marks) == (
        "fif",
        signals.channels,
        signals.gaps,
        MARKS,
    )
    np.testing.assert_allclose(back.samples("A2"), signals.samples("A2"), rtol=1e-6)
    assert hibalis.from_mne(raw.crop(5)).marks[0] == Mark(0, "task", 3)


def test_a_slower_sensor_keeps_its_samples_through_the_gap_of_another():
    fast = with_a_gap()
    pulse = Frame(1, 0, np.arange(750, dtype=np.float32)[None])
    signals = replace(
        fast, channels=(*fast.channels, Channel("x", "ppg", "", 25, 1)), runs=[*fast.runs, pulse]
    )
    back = hibalis.from_mne(signals.to_mne())
    assert (back.channels[2].kind, back.gaps, back.sample_count("Fp1")) == ("ppg", fast.gaps, 2750)
    np.testing.assert_allclose(back.samples("x")[:-3], np.arange(2997) / 4)


def test_brainvision_by_any_of_its_files(tmp_path):
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    (tmp_path / "a.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile=a.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=10000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Fp1,,1,µV\nCh2=ECG,,1,µV\n",
        "utf-8",
    )
    (tmp_path / "a.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}"
        "[Marker Infos]\nMk1=Stimulus,S  1,101,1,0\nMk2=Comment,task,201,600,0\n"
    )
    EEG_UV.T.tofile(tmp_path / "a.eeg")
    for name in ("a.vhdr", "a.eeg", "a.vmrk"):
        signals = hibalis.read(tmp_path / name)
        assert [channel.kind for channel in signals.channels] == ["eeg", "ecg"]
        assert signals.marks == [Mark(1, "Stimulus/S  1"), Mark(2, "Comment/task", 6)]
        np.testing.assert_allclose(signals.samples("Fp1"), EEG_UV[0], rtol=1e-6)


def test_eeglab(tmp_path):
    sites = np.array([("Fp1",), ("O1",)], [("labels", object)])
    about = {"data": EEG_UV, "srate": 100.0, "nbchan": 2, "pnts": 3000, "trials": 1, "chanlocs": sites}
    scipy.io.savemat(tmp_path / "a.set", about | {"event": [], "xmin": 0.0}, appendmat=False)
    np.testing.assert_allclose(
        hibalis.read(tmp_path / "a.set", channels="O1").samples("O1"), EEG_UV[1], rtol=1e-6
    )


def test_a_damaged_file_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    (tmp_path / "a.fif").write_bytes(bytes(range(256)))
    with pytest.raises(hibalis.HibalisError, match="MNE cannot read it"):
        hibalis.read(tmp_path / "a.fif")
    monkeypatch.setitem(sys.modules, "mne", None)
    for attempt in (lambda: hibalis.read(tmp_path / "a.fif"), with_a_gap().to_mne):
        with pytest.raises(hibalis.HibalisError, match=r'pip install "\.\[mne\]"'):
            attempt()


@pytest.mark.filterwarnings("ignore")
def test_someone_elses_bids_is_imported_and_ours_shows_each_gap_once(system, tmp_path):
    signals = with_a_gap()
    raw = replace(
        signals, runs=[replace(own, samples=own.samples / np.float32([[1], [100]])) for own in signals.runs]
    ).to_mne()
    raw.info["description"] = None
    for subject in ("01", "02"):
        path = mne_bids.BIDSPath(subject, task="sums", datatype="eeg", root=tmp_path / "theirs")
        mne_bids.write_raw_bids(raw, path, format="EDF", allow_preload=True)
    run("import", tmp_path / "theirs", "--research-consent", "--data-dir", system.data_dir)
    session_id = system.value("SELECT max(id) FROM sessions")
    run("export", session_id, "--format", "bids", "--out", tmp_path / "ours", "--data-dir", system.data_dir)
    files = list((tmp_path / "ours").glob("sub-*/*/eeg/*.edf"))
    assert len(files) == 2
    back = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(files[0]))
    assert back.get_channel_types() == ["eeg", "ecg"]
    found = [Mark(own["onset"], own["description"], own["duration"]) for own in back.annotations]
    assert found == sorted([*MARKS, Mark(10, "BAD_ACQ_SKIP", 2.5)])
