import asyncio
import csv
import io
import json
import time
import zipfile

import numpy as np
import pyarrow.parquet
import pytest

from hibalis.core.bus.bundles import subjects_of, unbundle
from hibalis.core.bus.connection import Bus
from hibalis.core.bus.consumer import Cursor
from hibalis.core.frames import Frame
from hibalis.ingest.drivers.simulated import Simulated
from hibalis.ingest.simulator.student import SimulatedStudent
from hibalis.store.models import CheckIn
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, ok
from tests.support.devices import hand_device, hello, ingesting, send_backlog
from tests.support.live import watching_class
from tests.support.signals import signals_of, simulated
from tests.support.waiting import until

COUNTER = signals_of(100, Fp1=np.arange(100_000))


class Counter:
    """A device whose samples are their own positions, sent as they fall due."""

    def __init__(self, device):
        self.device, self.began, self.sent = device, time.monotonic(), 0

    def catch_up(self):
        due = int((time.monotonic() - self.began) * 100)
        if due >= self.sent + 10:
            self.device.send_all([Frame(0, self.sent, COUNTER.runs[0].samples[:, self.sent : due])])
            self.sent = due
        return self.sent

    def run_for(self, samples):
        end = self.catch_up() + samples
        return until(lambda: self.catch_up() >= end) and self.sent

    def run_until_notice(self, recording):
        until(lambda: self.catch_up() and self.device.notices[-1]["recording"] == recording)
        return self.sent


def stored(lecture, member):
    return np.concatenate([np.empty(0), *(signals.samples("Fp1") for signals in lecture.recordings(member))])


def test_a_move_gives_each_sample_to_whoever_sat_there_even_from_a_backlog(system):
    lecture = make_class(system, 2, began_s_ago=60)
    first, second = lecture.members
    greeting = hello(first.token, COUNTER.channels, age_s=20)
    with hand_device(system.url, greeting):  # Then its link is cut, and the two change places.
        pass
    admin, place = as_role(system, "admin"), f"/courses/{lecture.course_id}/students/{second.student_id}"
    assert admin.put(place, json={"seat_id": first.seat_id}).status_code == 409
    ok(admin.put(place, json={"seat_id": first.seat_id, "swap": True}))
    with hand_device(system.url, greeting) as device:
        device.send_all(COUNTER.between(0, 40).frames())
    until(lambda: len(stored(lecture, first)) + len(stored(lecture, second)) == 4000)
    moved_at = system.value("SELECT min(ended_at) FROM sittings WHERE student_id = :id", id=first.student_id)
    boundary = (moved_at - lecture.recordings(first)[0].started_at).total_seconds() * 100
    assert (
        stored(lecture, first).max() + 1 == stored(lecture, second).min() == pytest.approx(boundary, abs=1.01)
    )


def test_nothing_is_kept_during_a_pause_or_after_withdrawal_and_a_revoked_token_is_cut_off(system):
    lecture = make_class(system)
    (member,) = lecture.members
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    with hand_device(system.url, hello(member.token, COUNTER.channels)) as device:
        counter = Counter(device)
        counter.run_for(50)
        ok(lecturer.post(f"{session}/pause"))
        paused = range(counter.run_until_notice(False), counter.run_for(50))
        ok(lecturer.post(f"{session}/resume"))
        counter.run_until_notice(True)
        last_kept = counter.run_for(50) - 1
        ok(as_student(system, member).patch("/student/consent", json={"recording": False}))
        withdrawn = range(counter.run_until_notice(False), counter.run_for(50))
        ok(as_role(system, "admin").delete(f"/devices/{member.device_id}/token"))

        def is_refused():
            counter.sent += 10
            return (
                device.send(Frame(0, counter.sent, np.zeros((1, 10), np.float32))).get("code") == "bad_token"
            )

        until(is_refused)
    until(lambda: last_kept in stored(lecture, member))
    assert not {*paused, *withdrawn} & set(stored(lecture, member))


def on_the_bus(system, recording_id):
    """Whether any message in the stream holds something of the recording, and whether its info is there."""

    async def look():
        bus = await Bus.connect(system.addresses["nats_url"])
        cursor, parcels = Cursor(bus), []
        await cursor.open([subjects_of()], 0)
        while taken := await cursor.take():
            parcels += [one for each in taken for one in unbundle(each.message.subject, each.message.data)]
        info = await bus.get_recording_info(recording_id)
        await bus.close()
        return any(parcel.address.recording_id == recording_id for parcel in parcels), bool(info)

    return asyncio.run(look())


def test_a_student_downloads_all_their_data_and_erasure_reaches_all_of_it_and_nobody_elses(system):
    # Another test's erasure would trim this one's signal from the bus before it could be seen there.
    until(lambda: not system.value("SELECT count(*) FROM pending_erasures"), within_s=90)
    lecture, signals = make_class(system, 2, began_s_ago=100), simulated(70, script="rests")
    system.sql(
        "UPDATE sessions SET baseline_at = now() - interval '65 s' WHERE id = :id", id=lecture.session_id
    )
    check_in = ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/check-ins", json={}))["id"]
    for member in lecture.members:
        send_backlog(system.url, member.token, signals)
        ok(as_student(system, member).put(f"/student/check-ins/{check_in}", json={"levels": {"focus": 6}}))
    until(
        lambda: all(
            lecture.stored_samples(m) == 14000 and len(lecture.readings(m)) == 70 for m in lecture.members
        )
    )
    leaver, stayer = lecture.members
    student = as_student(system, leaver)

    with zipfile.ZipFile(io.BytesIO(student.get("/student/data").content)) as archive:
        about = json.loads(archive.read("about.json"))
        assert (about["name"], len(about["baselines"]), about["self_ratings"][0]["level"]) == (
            leaver.name,
            1,
            6,
        )
        assert len(list(csv.DictReader(io.StringIO(archive.read("readings.csv").decode())))) == 70
        (raw,) = (name for name in archive.namelist() if name.startswith("signal/"))
        np.testing.assert_array_equal(
            pyarrow.parquet.read_table(io.BytesIO(archive.read(raw)))["ECG"], signals.samples("ECG")
        )

    recordings = {
        m.student_id: system.value("SELECT id FROM recordings WHERE student_id = :id", id=m.student_id)
        for m in lecture.members
    }
    assert on_the_bus(system, recordings[leaver.student_id]) == (True, True)
    ok(student.delete("/student/data"))
    until(lambda: on_the_bus(system, recordings[leaver.student_id]) == (False, False))
    _, is_described = on_the_bus(system, recordings[stayer.student_id])
    assert is_described
    assert (lecture.stored_samples(stayer), len(lecture.readings(stayer))) == (14000, 70)
    columns = system.sql(
        "SELECT table_name, column_name FROM information_schema.columns "
        "WHERE column_name IN ('student_id', 'recording_id')"
    )

    def tables_with(student_id):
        ids = {"student_id": student_id, "recording_id": recordings[student_id]}
        return {
            table
            for table, column in columns
            if system.sql(f"SELECT 1 FROM {table} WHERE {column} = {ids[column]}")
        }

    assert tables_with(leaver.student_id) - {"pending_erasures"} == {
        "enrolments",
        "consents",
        "credentials",
        "audit_events",
        "jobs",  # The erasure itself.
    }
    assert {"raw_blocks", "readings", "baselines", "ratings", "summaries"} <= tables_with(stayer.student_id)
    assert not any(ok(student.get("/student"))["consents"].values())
    logged = ok(as_role(system, "admin").get("/audit", params={"q": leaver.name}))["items"]
    assert {"downloaded", "erased"} <= {event["action"] for event in logged}


def test_raw_signal_expires_and_readings_stay(system):
    lecture = make_class(system, 2, began_s_ago=60)
    old, recent = lecture.members
    for member in lecture.members:
        send_backlog(system.url, member.token, simulated(5))
    until(lambda: lecture.stored_samples(old) == lecture.stored_samples(recent) == 1000)
    aged = """UPDATE raw_blocks SET stored_at = now() - interval '31 days'
        FROM recordings WHERE id = recording_id AND student_id = :id"""
    system.sql(aged, id=old.student_id)
    ok(as_role(system, "admin").patch("/installation", json={"raw_days": 30}))
    until(lambda: lecture.stored_samples(old) == 0)
    assert (lecture.stored_samples(recent), len(lecture.readings(old))) == (1000, 5)


def test_students_without_a_named_tile_count_only_among_five_and_appear_nowhere(system, tmp_path):
    lecture = make_class(system, 7)
    unnamed, named = lecture.members[:5], lecture.members[5:]
    for member in unnamed:
        ok(as_student(system, member).patch("/student/consent", json={"named_tile": False}))
    drivers = {
        m.token: Simulated(SimulatedStudent("headband4", "rests", seed=n))
        for n, m in enumerate(lecture.members)
    }
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    with (
        ingesting(system.url, tmp_path, drivers),
        watching_class(lecture) as board,
        watching_class(lecture, "projector") as projector,
    ):
        board.until(
            lambda b: (
                b.latest["figures"]["counted"] == 7 and any(p["students"] == 7 for p in b.latest["timeline"])
            )
        )
        projector.until(lambda p: p.latest["figures"]["counted"] == 7)
        assert set(board.tiles) == {member.student_id for member in named}
        of_the_class = {"session", "timeline", "markers", "figures", "is_sliding", "check_in_closes_at"}
        assert set(projector.latest) == {"type", "now", "stage", "turns", *of_the_class}

        ok(as_student(system, unnamed[0]).delete("/student/data"))
        board.until(lambda b: b.latest["figures"]["withheld"] == 5)
        projector.until(lambda p: p.latest["figures"]["counted"] == 0)
        assert any(point["students"] == 7 for point in board.latest["timeline"])
        assert board.latest["figures"]["counted"] == 2
    review = lecturer.get(f"{session}/review")
    assert review.json()["heat_map"]["names"] == [member.name for member in named]
    assert not any(m.name in text for m in unnamed for text in (review.text, json.dumps(board.latest)))
    assert lecturer.get(f"{session}/students/{unnamed[1].student_id}").status_code == 404
    assert lecturer.post(f"{session}/nudges", json={"student_id": unnamed[1].student_id}).status_code == 404


def test_answers_to_a_check_in_are_shown_only_from_five_and_once_it_has_closed(system):
    lecture = make_class(system, 5)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    answer = f"/student/check-ins/{ok(lecturer.post(f'{session}/check-ins', json={}))['id']}"
    assert (
        as_student(system, make_class(system).members[0])
        .put(answer, json={"levels": {"focus": 1}})
        .status_code
        == 404
    )
    with system.database.begin() as db:
        db.add(another := CheckIn(session_id=lecture.session_id, kind="focus"))
    second = f"/student/check-ins/{another.id}"

    def shown():
        return [check_in["levels"] for check_in in ok(lecturer.get(f"{session}/review"))["check_ins"]]

    for level, member in enumerate(lecture.members, 2):
        for address in (answer, second) if level < 6 else (answer,):
            ok(as_student(system, member).put(address, json={"levels": {"focus": level}}))
    assert shown() == [None, None]
    ok(lecturer.post(f"{session}/end"))
    assert shown() == [[0, 1, 1, 1, 1, 1, 0], None]
    assert as_student(system, member).put(second, json={"levels": {"focus": 1}}).status_code == 409


def test_a_measure_that_is_switched_off_stops_in_a_running_session(system, tmp_path):
    lecture, admin = make_class(system), as_role(system, "admin")
    (member,) = lecture.members
    everything = ok(admin.get("/installation"))
    with ingesting(
        system.url, tmp_path, {member.token: Simulated(SimulatedStudent("chair", "rests", seed=1))}
    ):
        until(lambda: any(row.concentration for row in lecture.readings(member)))
        try:
            ok(admin.patch("/installation", json={"measures": ["somnolence"]}))
            last = until(
                lambda: [
                    r
                    for r in lecture.readings(member)
                    if r.somnolence is not None and r.concentration is None
                ]
            )[-1]
        finally:
            ok(admin.patch("/installation", json=everything))
    assert last.heart_rate is None
    assert not any(name.startswith(("fis", "iso", "drive_fast", "aono_r")) for name in last.details)
