"""One seed's class: does what its plan says, and keeps an account of it."""

import contextlib
import json
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import httpx

from tests.support.cable import Cable
from tests.support.campus import make_class
from tests.support.clients import as_role, as_student, ok
from tests.support.system import Process, System
from tests.support.waiting import until

from .chairs import name_of, read_journals
from .check import Account, Sample, Seating, Withdrawal
from .plan import STUDENTS, Plan, Step

_KILLING = threading.Lock()


class Lecture(contextlib.ExitStack):
    """Students and chairs are numbered from 0, and each student begins on the chair of their number."""

    def __init__(self, system: System, port: int, folder: Path, plan: Plan, *, is_planted: bool) -> None:
        super().__init__()
        self.plan, self._system, self._folder = plan, system, folder
        self._class = make_class(system, STUDENTS)
        self._members = self._class.members
        self._admin = as_role(system, "admin")
        self._students = [as_student(system, member) for member in self._members]
        self._chairs = {student: student for student in range(STUDENTS)}
        self._declining: set[int] = set()
        self._codes = dict(system.sql("SELECT id, claim_code FROM devices") or [])
        self.seatings: list[Seating] = []
        self._withdrawals: list[Withdrawal] = []
        self._is_planted = False
        if plan.has_free_seating:
            ok(self._admin.patch(f"/courses/{self._class.course_id}", json={"free_seating": True}))
            for student in range(STUDENTS):
                self.claim(student, student)
        self._note_seating(time.time())
        self._is_planted = is_planted
        folder.mkdir()
        (folder / "tokens.json").write_text(json.dumps({m.device_id: m.token for m in self._members}))
        self.step_clock(0)
        self._cable = self.enter_context(Cable(port))
        self._runs: list[Process] = []
        self._start_ingest()

    def wait_until_streaming(self) -> None:
        until(lambda: len(read_journals(self._folder)) == STUDENTS, within_s=120)

    def follow(self, steps: list[Step], began: float) -> None:
        for step in steps:
            time.sleep(max(0, began + step.at_s - time.time()))
            getattr(self, step.action)(*step.arguments)

    def end(self) -> None:
        (self._folder / "over").touch()

    def wait_until_sent(self) -> None:
        assert self._runs[-1].process.wait(120) == 0, self._runs[-1].output

    def account(self) -> Account:
        query = "SELECT channels->0->>'name', extract(epoch FROM started_at)::float8 FROM streams"
        by_name, journals = dict(self._system.sql(query) or []), read_journals(self._folder)
        dated = {stream: by_name[name] for stream in journals if (name := name_of(*stream)) in by_name}
        return Account(self.seatings, self._withdrawals, journals, dated)

    def stored(self) -> list[tuple[Sample, int]]:
        return [
            (Sample(*tags), member.student_id)
            for member in self._members
            for recording in self._class.recordings(member)
            for run in recording.runs
            for tags in run.samples[:3].T.astype(int).tolist()
        ]

    def kill(self, part: str) -> None:
        with _KILLING:
            self._system.kill(part)

    def kill_ingest(self) -> None:
        self._runs[-1].stop(signal.SIGKILL)
        self._start_ingest()

    def cut(self) -> None:
        self._cable.is_cut = True

    def mend(self) -> None:
        self._cable.is_cut = False

    def step_clock(self, offset_s: int) -> None:
        (self._folder / "next clock").write_text(str(offset_s))
        (self._folder / "next clock").replace(self._folder / "clock")

    def move(self, student: int, chair: int) -> None:
        if (holder := self._holder_of(chair)) is not None:
            self._chairs[holder] = self._chairs[student]
        self._chairs[student] = chair
        address = f"/courses/{self._class.course_id}/students/{self._members[student].student_id}"
        place = {"seat_id": self._members[chair].seat_id, "swap": True}
        self._change(lambda: self._admin.put(address, json=place))

    def claim(self, student: int, chair: int) -> None:
        holder = self._holder_of(chair)
        if holder is not None:
            del self._chairs[holder]
        self._chairs[student] = chair
        label = {"code": self._codes[self._members[chair].device_id]}

        def ask() -> httpx.Response:
            answer = self._students[student].post("/student/claim", json=label)
            if answer.status_code != 409 or holder is None:
                return answer
            held = self._students[holder].get("/student/claim")
            if not held.is_success:
                return held
            request = f"/student/claim/requests/{held.json()['asked_of_you']}"
            return self._students[holder].put(request, json={"hand_over": True})

        self._change(ask)

    def leave(self, student: int) -> None:
        self._chairs.pop(student, None)
        self._change(lambda: self._students[student].delete("/student/claim"))

    def toggle_consent(self, student: int) -> None:
        self._declining ^= {student}
        consents, journals = student not in self._declining, read_journals(self._folder)
        address = f"/student/courses/{self._class.course_id}/consent"
        self._change(lambda: self._students[student].patch(address, json={"recording": consents}))
        if not consents:
            self._withdrawals.append(Withdrawal(self._members[student].student_id, time.time(), journals))

    def _holder_of(self, chair: int) -> int | None:
        return next((student for student, held in self._chairs.items() if held == chair), None)

    def _change(self, request: Callable[[], httpx.Response]) -> None:
        """Asks until the server answers. A request that never connected can't have changed anything."""
        tries = []

        def is_done() -> bool:
            tries.append(time.time())
            try:
                answer = request()
            except httpx.ConnectError:
                tries.pop()
                return False
            except httpx.TransportError:
                return False
            assert not answer.is_client_error, (self.plan.seed, answer.url, answer.text)
            return answer.is_success

        if not self._is_planted:
            until(is_done, within_s=120, what="the server takes a change")
        self._note_seating(min(tries, default=time.time()))

    def _note_seating(self, asked_at: float) -> None:
        recorded = {
            self._members[chair].device_id: self._members[student].student_id
            for student, chair in self._chairs.items()
            if student not in self._declining
        }
        self.seatings.append(Seating(asked_at, time.time(), recorded))

    def _start_ingest(self) -> None:
        run, program = len(self._runs), (sys.executable, "-m", "benchmarks.soak.chairs")
        process = Process(self._folder / f"{run}.log", self._folder, self._cable.url, run, program=program)
        self._runs.append(self.enter_context(process))
