"""A worker that dies, or is taken for dead, with work in its hands."""

import asyncio

import msgspec
import numpy as np
import pytest

from hibalis.analysis.engine.worker import AnalysisWorker
from hibalis.cli.stack.nats import start_nats
from hibalis.cli.stack.supervisor import Supervisor
from hibalis.core.bus.bundles import Address
from hibalis.core.bus.connection import Bus, RecordingInfo, pack_frame, unpack_results
from hibalis.core.bus.leases import read_board, write_board
from hibalis.core.bus.shards import BEAT_S
from hibalis.core.readings import Setup
from hibalis.store.signal.recorder import Recorder
from tests.support.campus import make_class
from tests.support.signals import simulated
from tests.support.waiting import until

SIGNALS = simulated(6)


@pytest.fixture
def nats_url(tmp_path):
    supervisor = Supervisor(tmp_path / "processes.json")
    yield start_nats(tmp_path, supervisor)
    supervisor.stop_all()


async def publish(bus, *addresses, seconds=slice(None)):
    """Second by second, as a class does."""
    info = RecordingInfo(1, SIGNALS.channels, 0.0, 1.0, Setup())
    revisions = {address: await bus.put_recording_info(address.recording_id, info) for address in addresses}
    for frame in list(SIGNALS.frames(1))[seconds]:
        await bus.publisher.store([pack_frame(address, revisions[address], frame) for address in addresses])


async def take_for_dead(bus, role):
    """Returns when the worker's next beat is due."""
    board, revision = await read_board(bus, role)
    assert board.members
    board.remove(list(board.members))
    assert await write_board(bus, role, board, revision)
    await asyncio.sleep(2 * BEAT_S)


def test_analysis_gives_each_reading_once_and_as_if_undisturbed(nats_url):
    begun, under_way, untouched, undisturbed = (Address(0, 1, number) for number in range(4))
    readings = {address: [] for address in (begun, under_way, untouched, undisturbed)}
    looked_up = []

    async def scenario():
        bus, stop = await Bus.connect(nats_url), asyncio.Event()
        look_up = bus.get_recording_info

        async def look_up_slowly(recording_id):
            looked_up.append(recording_id)
            if len(looked_up) == 1:
                await take_for_dead(bus, "analysis")
            return await look_up(recording_id)

        async def wait_for_the_end(address):
            await asyncio.to_thread(until, lambda: any(r.time_s == 6 for r in readings[address]))

        bus.get_recording_info = look_up_slowly
        await bus.watch("readings", lambda at, data: readings[at].extend(unpack_results(data).readings))
        await publish(bus, begun, under_way, untouched)
        working = asyncio.create_task(AnalysisWorker(bus).run(stop))
        await wait_for_the_end(untouched)
        await publish(bus, undisturbed)
        await wait_for_the_end(undisturbed)
        stop.set()
        await working
        await bus.close()

    asyncio.run(scenario())
    assert looked_up.count(begun.recording_id) == 2
    expected = [(reading.time_s, reading.state, reading.reason) for reading in readings[undisturbed]]
    assert [time_s for time_s, _, _ in expected] == [1, 2, 3, 4, 5, 6]
    for found in readings.values():
        assert [(reading.time_s, reading.state, reading.reason) for reading in found] == expected


def open_recording(lecture, member):
    recording_id = lecture.system.value(
        "INSERT INTO recordings (session_id, student_id, started_at, channels) "
        "VALUES (:session, :student, now(), CAST(:channels AS jsonb)) RETURNING id",
        session=lecture.session_id,
        student=member.student_id,
        channels=msgspec.json.encode(SIGNALS.channels).decode(),
    )
    return Address(0, lecture.session_id, recording_id)


def assert_stored_whole(lecture):
    for member in lecture.members:
        (stored,) = lecture.recordings(member)
        samples = np.concatenate([run.samples for run in stored.runs], axis=1)
        assert np.array_equal(samples, SIGNALS.runs[0].samples)


def test_the_recorder_stores_once_what_it_held(system, nats_url):
    lecture = make_class(system)
    address = open_recording(lecture, *lecture.members)

    async def scenario():
        bus, stop = await Bus.connect(nats_url), asyncio.Event()
        await publish(bus, address)
        recorder = Recorder(bus, system.database)
        pull = recorder._feed.pull

        async def pull_slowly():
            deliveries = await pull()
            recorder._feed.pull = pull_and_stop
            await take_for_dead(bus, "recorder")
            assert deliveries
            return deliveries

        async def pull_and_stop():
            stop.set()
            return await pull()

        recorder._feed.pull = pull_slowly
        await asyncio.wait_for(recorder.run(stop), 40)
        await bus.close()

    asyncio.run(scenario())
    assert_stored_whole(lecture)


def test_frames_that_come_while_a_hall_is_written_in_parts_outlive_the_recorder(
    system, nats_url, monkeypatch
):
    lecture = make_class(system, 2)
    addresses = [open_recording(lecture, member) for member in lecture.members]
    monkeypatch.setattr("hibalis.store.signal.recorder.RECORDINGS_IN_A_TICK", 1)
    monkeypatch.setattr("hibalis.store.signal.recorder.BLOCK_S", 0)

    async def scenario():
        bus, stop = await Bus.connect(nats_url), asyncio.Event()
        await publish(bus, *addresses, seconds=slice(3))
        recorder = Recorder(bus, system.database)
        pull = recorder._feed.pull

        async def pull_the_first_half():
            recorder._feed.pull = pull_the_second_half
            return await pull()

        async def pull_the_second_half():
            recorder._feed.pull = die
            await publish(bus, *addresses, seconds=slice(3, None))
            return await pull()

        async def die():
            raise InterruptedError

        recorder._feed.pull = pull_the_first_half
        with pytest.raises(InterruptedError):
            await recorder.run(stop)
        stored = [lecture.recordings(member)[0].runs[-1].end for member in lecture.members]
        assert stored == [SIGNALS.runs[0].end // 2, SIGNALS.runs[0].end]
        stop.set()
        await Recorder(bus, system.database).run(stop)
        await bus.close()

    asyncio.run(scenario())
    assert_stored_whole(lecture)
