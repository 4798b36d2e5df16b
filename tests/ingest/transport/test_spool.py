import errno
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.core.channels import Channel
from hibalis.core.errors import HibalisError
from hibalis.core.frames import Frame
from hibalis.core.wire import decode_frame
from hibalis.ingest.transport import spool as spool_module
from hibalis.ingest.transport.spool import Spool

CHANNELS = (Channel("Fp1", "eeg", "uV", 10),)
RECORD_BYTES = 8 + 20 + 40


def frame(number):
    return Frame(0, 10 * number, np.full((1, 10), number, np.float32))


def filled(folder, count):
    spool = Spool(folder)
    stream = spool.begin(CHANNELS)
    for number in range(count):
        stream.append(frame(number))
    return spool, stream


def numbers_in(stream):
    return [int(decode_frame(data)[1].samples[0, 0]) for data in stream.read(stream.first_waiting, 1000)]


def after_a_crash(spool):
    spool.close()
    again = Spool(spool.folder)
    (stream,) = again.left_over()
    again.close()
    return stream


def test_acknowledged_frames_leave_the_disk_and_the_rest_survive_a_crash(tmp_path, monkeypatch):
    monkeypatch.setattr(spool_module, "SEGMENT_BYTES", 3 * RECORD_BYTES)
    spool, stream = filled(tmp_path, 10)
    stream.acknowledge(5)
    recovered = after_a_crash(spool)
    assert (recovered.info, numbers_in(recovered)) == (stream.info, [6, 7, 8, 9])
    stream.acknowledge(9)
    assert sum(file.stat().st_size for file in tmp_path.rglob("*.frames")) == 0


@given(st.integers(0, 5 * RECORD_BYTES))
def test_a_segment_cut_anywhere_gives_its_whole_frames(tmp_path_factory, size):
    spool, _ = filled(tmp_path_factory.mktemp("spool"), 5)
    os.truncate(next(spool.folder.rglob("*.frames")), size)
    assert numbers_in(after_a_crash(spool)) == list(range(size // RECORD_BYTES))


def test_a_damaged_frame_costs_only_itself(tmp_path):
    spool, _ = filled(tmp_path, 3)
    with next(tmp_path.rglob("*.frames")).open("r+b") as segment:
        segment.seek(RECORD_BYTES + 40)
        segment.write(b"rot")
    assert numbers_in(after_a_crash(spool)) == [0, 2]


def test_while_the_disk_is_full_frames_wait_in_memory_in_order(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    spool, stream = filled(tmp_path, 2)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        stream.append(frame(2))
        stream.append(frame(3))
    stream.append(frame(4))
    assert numbers_in(stream) == [0, 1, 2, 3, 4]
    spool.close()


def test_an_acknowledgement_during_a_sync_neither_waits_nor_costs_the_new_frames(tmp_path, monkeypatch):
    spool, stream = filled(tmp_path, 1)
    with ThreadPoolExecutor(1) as uplink, monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: uplink.submit(stream.acknowledge, 0).result(timeout=20))
        stream.append(frame(1), frame(2))
    assert numbers_in(stream) == [1, 2]
    assert numbers_in(after_a_crash(spool))[-2:] == [1, 2]
    stream.acknowledge(2)
    assert sum(file.stat().st_size for file in tmp_path.rglob("*.frames")) == 0


def test_one_spool_serves_one_process(tmp_path):
    spool = Spool(tmp_path)
    with pytest.raises(HibalisError, match="already running"):
        Spool(tmp_path)
    spool.close()
