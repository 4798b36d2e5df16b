"""Students who are in the state that a test needs from their first second."""

import itertools

from hibalis.core.frames import Frame
from hibalis.ingest.drivers.simulated import Simulated
from hibalis.ingest.simulator.student import SimulatedStudent
from hibalis.store.auth import accounts


class Midway(Simulated):
    def __init__(self, script, *, seed=1, skip_s=0, model="chair"):
        student = SimulatedStudent(model, script, seed=seed)
        for _ in range(skip_s):
            student.next_second()
        super().__init__(student)

    def source(self):
        channels, frames = super().source()
        starts = itertools.count(0, int(channels[0].rate_hz))
        return channels, (Frame(0, start, f.samples) for start, f in zip(starts, frames, strict=False))


def rename(system, member, name):
    system.sql("UPDATE students SET name = :name WHERE id = :id", name=name, id=member.student_id)
    member.name = name


def personal_link(system, member):
    with system.database.begin() as db:
        return system.url + accounts.student_path(db, member.student_id)
