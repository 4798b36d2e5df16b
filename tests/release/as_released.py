"""Holds a short lecture of simulated students. Only released code runs this, so the imports are the releases'."""

import asyncio
import contextlib
import hashlib
import os
import signal
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil
import typer.main

from hibalis.core.bus import STREAM, Bus
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.settings import Settings
from hibalis.core.signals import Signals
from hibalis.research.export.reading_back import recordings_in
from hibalis.research.tuning import save_parameters
from hibalis.server.app import create_app
from hibalis.store import models
from tests.release.contents import database_contents, export_contents, signal_contents
from tests.release.fixture_files import EXPORT_FORMATS, save
from tests.release.interfaces import column_names, command_names, python_names
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok, secret_for
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.signals import simulated
from tests.support.system import System, is_alive, run
from tests.support.waiting import until

try:  # ea218b8
    from hibalis.cli.main import app
    from hibalis.ingest.spool import Spool
except ImportError:  # 89b207f
    from hibalis.cli.main import COMMANDS, app_with
    from hibalis.ingest.transport.spool import Spool

    app = app_with(COMMANDS)

BEGAN_S_AGO = 100
SIGNAL_AGE_S = 90


def with_a_gap_and_two_rates():
    chair = simulated(12, seed=2)
    fast = chair.pick("Fp1,ECG")
    pulse = Frame(1, 0, np.ascontiguousarray(chair.samples("Pulse wave")[None, ::4]))
    channels = (*fast.channels, Channel("Puls ♥", "ppg", "", 50, 1))
    return Signals(channels, [fast.runs[0].between(0, 450), fast.runs[0].between(600, 2400), pulse])


def hold_lecture(system):
    """The first student takes a baseline, the second has tuned parameters, and the third has sent nothing yet."""
    lecture = make_class(system, 3, began_s_ago=BEGAN_S_AGO)
    rested, tuned, late = lecture.members
    with system.database.begin() as db:
        session = db.get(models.Session, lecture.session_id)
        session.baseline_at = session.started_at + timedelta(seconds=BEGAN_S_AGO - SIGNAL_AGE_S + 3)
        began_at = session.started_at
        save_parameters(db, {"tuned": {"blink_ratio": 9.5}}, {"tuned": tuned.student_id}, None)
    ok(as_student(system, late).patch("/student/consent", json={"research": False}))
    for member, signals in ((rested, simulated(68).pick("Fp1,O1")), (tuned, with_a_gap_and_two_rates())):
        send_backlog(system.url, member.token, signals, age_s=age_of_signal(system))

    lecturer, path = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    ok(lecturer.post(f"{path}/markers", json={"kind": "topic", "label": 'Größen, "Einheiten"'}))
    ok(lecturer.post(f"{path}/markers", json={"kind": "quiz"}))
    ok(lecturer.post(f"{path}/nudges", json={"student_id": rested.student_id}))
    check_in = ok(lecturer.post(f"{path}/check-ins", json={"kind": "focus"}))
    for level, member in enumerate(lecture.members, 3):
        answer = {"levels": {"focus": level}}
        ok(as_student(system, member).put(f"/student/check-ins/{check_in['id']}", json=answer))
    for table in ("markers", "check_ins", "ratings"):  # Into the seconds that are exported.
        system.sql(f"UPDATE {table} SET at = :at", at=began_at + timedelta(seconds=12))
    ok(lecturer.post(f"{path}/end"))

    until(
        lambda: [lecture.stored_samples(rested), lecture.stored_samples(tuned)] == [13600, 2250], within_s=120
    )
    until(lambda: [len(lecture.readings(rested)), len(lecture.readings(tuned))] == [68, 12], within_s=120)
    until(lambda: system.value("SELECT count(*) FROM baselines"))
    return lecture


def add_what_schema_0021_holds(lecture):
    """Adds rows of the kinds that the first release did not have."""
    student_id, course_id = lecture.members[0].student_id, lecture.course_id
    with lecture.system.database.begin() as db:
        course = db.get(models.Course, course_id)
        course.free_seating, course.questions_per_lecture = True, 3
        course.weights = {"weight_eeg": 2, "weight_heart": 0, "weight_alpha": 0}
        db.add(probe := models.CheckIn(session_id=lecture.session_id, kind="mind"))
        db.flush()
        db.add_all(
            [
                models.Rating(check_in_id=probe.id, student_id=student_id, item="mind", level=1),
                models.Covariate(student_id=student_id, course_id=course_id, name="Prüfung", value=7.5),
                models.CampusTie(issuer="https://campus.example", subject="s1", student_id=student_id),
                models.Consent(student_id=student_id, purpose="named_tile", course_id=course_id),
            ]
        )


def age_of_signal(system):
    """Signal begins at a fixed second of the session, however slow this machine is."""
    since_start_s = system.value("SELECT extract(epoch FROM now() - started_at)::float8 FROM sessions")
    return since_start_s - (BEGAN_S_AGO - SIGNAL_AGE_S)


def contents_of(system):
    with system.database.begin() as db:
        return database_contents(db)


def leave_a_spool(lecture, spools):
    """The link broke after the greeting, so the server knows the stream and has none of its frames."""
    token, signals = lecture.members[2].token, simulated(6, "headband4", seed=3)
    age_s = age_of_signal(lecture.system)
    with contextlib.closing(Spool(spools / hashlib.sha256(token.encode()).hexdigest()[:16])) as spool:
        stream = spool.begin(signals.channels, age_s=age_s)
        for frame in signals.frames(1.0):
            stream.append(frame)
    with hand_device(lecture.system.url, hello(token, signals.channels, stream=stream.info.key, age_s=age_s)):
        return {
            "token": token,
            "student_id": lecture.members[2].student_id,
            "signal": signal_contents(signals),
        }


def make_fixtures(folder):
    out = folder / "fixtures"
    out.mkdir()
    with System(folder / "data") as system:
        lecture = hold_lecture(system)
        if hasattr(models, "Covariate"):
            add_what_schema_0021_holds(lecture)
        save(out, "spool", leave_a_spool(lecture, out / "spool"))
        run("reanalyze", "latest", "--data-dir", system.data_dir)
        exports = {}
        for name in EXPORT_FORMATS:
            options = ("--format", name, "--out", out / name, "--start", 9, "--end", 15)
            run("export", "latest", *options, "--data-dir", system.data_dir)
            exports[name] = export_contents(recordings_in(out / name))
        save(out, "exports", exports)
        token = secret_for(system, "api_token", account_id=lecture.lecturer_id)
        save(out, "lecturer", {"token": token, "session_id": lecture.session_id})
        # The fixtures grow old, and nothing in them may expire.
        system.sql("UPDATE installation SET raw_days = 36500")
        system.sql("UPDATE credentials SET expires_at = expires_at + interval '100 years'")
        save(out, "database", contents_of(system))  # First, because a backup is audited after it is taken.
        run("backup", out / "lecture.dump", "--data-dir", system.data_dir)
    save(out, "openapi", create_app(Settings()).openapi())
    save(out, "columns", column_names(run("analyze", min((out / "edf").rglob("*.edf")))))
    save(out, "commands", command_names(typer.main.get_command(app)))
    save(out, "python", python_names())


async def has_readings_on_the_bus(url, recording_id):
    bus = await Bus.connect(url)
    info = await bus.jetstream.stream_info(STREAM, subjects_filter=f"hibalis.*.readings.*.{recording_id}")
    await bus.close()
    return bool(info.state.subjects)


def make_crashed_folder(folder):
    """The power fails while the third student's frames, and readings of the first half, are only on the bus."""
    with System(folder / "data") as system:
        lecture = hold_lecture(system)
        late, signals = lecture.members[2], simulated(10, seed=3)
        frames = list(signals.frames(1.0))
        os.kill(system.child("recorder"), signal.SIGSTOP)
        try:
            with hand_device(
                system.url, hello(late.token, signals.channels, age_s=age_of_signal(system))
            ) as chair:
                chair.send_all(frames[:5])
                recording_id = system.value("SELECT max(id) FROM recordings")
                until(
                    lambda: asyncio.run(has_readings_on_the_bus(system.addresses["nats_url"], recording_id))
                )
                os.kill(system.child("analysis"), signal.SIGSTOP)
                chair.send_all(frames[5:])
            assert not lecture.stored_samples(late)
            assert not lecture.readings(late)
            save(folder, "database", contents_of(system))
            save(folder, "bus", {"recording_id": recording_id, "signal": signal_contents(signals)})
        finally:
            processes = [psutil.Process(system.process.pid), *system.descendants()]
            for process in processes:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            until(lambda: not any(map(is_alive, processes)))


if __name__ == "__main__":
    {"fixtures": make_fixtures, "crashed-folder": make_crashed_folder}[sys.argv[1]](Path(sys.argv[2]))
