"""A whole hall at once: what is done for many together must come out as it would for each alone."""

import asyncio
import contextlib
import json
import time
from concurrent.futures import ThreadPoolExecutor

import msgspec
import numpy as np
import pytest
from sqlalchemy import text

from hibalis.core import wire
from hibalis.core.bus.connection import Bus
from hibalis.core.frames import Frame
from hibalis.core.tile_readings import TileReading
from hibalis.server.gateway.inbox import MAX_MESSAGES, Gatherer, Inbox
from hibalis.server.http.query_batcher import QueryBatcher
from hibalis.store.db.connection import REFUSED_VALUES
from hibalis.store.signal import admission
from tests.support.campus import make_class
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.live import watching_class
from tests.support.signals import simulated
from tests.support.waiting import until

SIGNALS = simulated(3)


def greeting(token, channels=SIGNALS.channels, **fields):
    return admission.Greeting(msgspec.convert(hello(token, channels, **fields), wire.Hello), time.time())


def test_hellos_that_are_heard_together_each_get_their_own_verdict(system):
    first, second = make_class(system, 2).members
    greetings = [
        greeting(second.token),
        greeting("unknown"),
        greeting(first.token, stream="same-stream"),
        greeting(first.token, stream="same-stream"),
        greeting(first.token, SIGNALS.channels[:2], stream="same-stream"),
    ]
    with system.database.begin() as db:
        other, unknown, once, again, changed = admission.admit(db, greetings)
    assert [unknown.message.code, changed.message.code] == ["bad_token", "bad_hello"]
    assert once == again
    for member, (stream, [span]) in ((first, once), (second, other)):
        assert (stream.device_id, span.student_id) == (member.device_id, member.student_id)


def test_recordings_that_are_opened_together_pass_over_an_erased_sitting(system):
    members = make_class(system, 3).members
    with system.database.begin() as db:
        admitted = admission.admit(db, [greeting(member.token) for member in members])
        last, erased, first = [(stream, span) for stream, [span] in reversed(admitted)]
        db.execute(text("DELETE FROM sittings WHERE id = :id"), {"id": erased[1].sitting_id})
        of_last, of_erased, of_first, again = admission.open_recordings(db, [last, erased, first, last])
    assert (of_erased, again) == (None, of_last)
    query = "SELECT student_id, baseline FROM recordings WHERE id = :id"
    assert system.sql(query, id=of_first.recording_id) == [(members[0].student_id, None)]
    assert system.sql(query, id=of_last.recording_id) == [(members[2].student_id, None)]


def test_a_class_that_connects_at_once_keeps_each_students_samples_apart(system):
    lecture = make_class(system, 40, began_s_ago=10)

    def own_frames(member):
        for frame in SIGNALS.frames():
            yield Frame(frame.group, frame.position, frame.samples + np.float32(member.student_id))

    with contextlib.ExitStack() as stack, ThreadPoolExecutor(len(lecture.members)) as threads:
        devices = [stack.enter_context(hand_device(system.url)) for _ in lecture.members]
        for device, member in zip(devices, lecture.members, strict=True):
            device.socket.send(json.dumps(hello(member.token, SIGNALS.channels, age_s=4)))
        assert {device.answer()["type"] for device in devices} == {"welcome"}
        list(
            threads.map(lambda device, member: device.send_all(own_frames(member)), devices, lecture.members)
        )

    for member in lecture.members:
        sent = np.hstack([frame.samples for frame in own_frames(member)])
        until(lambda member=member, sent=sent: lecture.stored_samples(member) == sent.shape[1])
        (stored,) = lecture.recordings(member)
        np.testing.assert_array_equal(np.hstack([run.samples for run in stored.runs]), sent)


def test_a_dashboard_opens_with_readings_that_are_shown_but_not_stored_yet(system):
    lecture = make_class(system, 2, began_s_ago=60)
    held_back, newcomer = lecture.members
    send_backlog(system.url, held_back.token, SIGNALS)
    stored_at = until(lambda: lecture.readings(held_back)[2:])[0].at.timestamp()
    ahead_at = time.time() + 30  # So that it is still the present on a slow machine.

    async def show():
        bus = await Bus.connect(system.addresses["nats_url"])
        shown = [
            TileReading(held_back.student_id, stored_at + 1, "drowsy", 20, 80, True, ""),
            TileReading(newcomer.student_id, stored_at - 20, "neutral", 50, 10, True, ""),
            TileReading(newcomer.student_id, ahead_at, "concentrating", 90, 10, True, ""),
        ]
        await bus.show(lecture.session_id, shown)
        await bus.client.flush()
        await bus.close()

    asyncio.run(show())
    with watching_class(lecture) as board:
        history = board.next()["history"]
    assert history[str(held_back.student_id)][-1] == [int(stored_at + 1), 20, 80]
    # Only the database knows whether a student's past was taken while they had a named tile.
    assert history[str(newcomer.student_id)] == [[int(ahead_at), 90, 10]]


def test_questions_share_a_transaction_and_a_refused_value_fails_only_its_own(system):
    batches = []

    def shares_of_twelve(db, divisors):
        batches.append(divisors)
        query = text("SELECT 12 / divisor FROM unnest(CAST(:divisors AS int[])) AS divisor")
        return db.scalars(query, {"divisors": divisors}).all()

    async def ask(*divisors):
        shared = QueryBatcher(system.database, shares_of_twelve)
        return await asyncio.gather(*map(shared.ask, divisors), return_exceptions=True)

    assert asyncio.run(ask(1, 2, 3)) == [12, 6, 4]
    assert batches == [[1, 2, 3]]
    before, refused, after = asyncio.run(ask(4, 0, 6))
    assert (before, after) == (3, 2)
    assert isinstance(refused, REFUSED_VALUES)


class Sender:
    """A socket whose messages come in bursts, between which others get a turn."""

    def __init__(self, count, burst):
        self.count, self.burst, self.sent = count, burst, 0

    async def receive(self):
        if self.sent % self.burst == 0:
            await asyncio.sleep(0)
        if self.sent == self.count:
            return {"type": "websocket.disconnect"}
        self.sent += 1
        return {"type": "websocket.receive", "text": str(self.sent)}


@pytest.mark.parametrize("has_backlog", [False, True])
@pytest.mark.parametrize("burst", [1, 7, 100])
def test_an_inbox_hands_over_every_message_in_order_and_never_piles_up(burst, has_backlog):
    async def takings():
        inbox, taken = Inbox(Gatherer(lambda: 0)), [[]]
        inbox.has_backlog = has_backlog
        filling = asyncio.create_task(inbox.fill_from(Sender(200, burst)))
        while None not in taken[-1]:
            taken.append(await inbox.take())
        await filling
        return taken

    taken = asyncio.run(takings())
    assert [message for some in taken for message in some] == [*map(str, range(1, 201)), None]
    assert max(map(len, taken)) <= MAX_MESSAGES
