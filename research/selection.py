"""Selects the stored data that a researcher asked for and may have.

Exports and studies read through this module, which applies research consent, pseudonyms and the time range.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
from sqlalchemy import select

from ..core.channels import Channel, group_rates
from ..core.errors import HibalisError
from ..core.frames import Frame, position_at
from ..core.readings import Reading
from ..store.consent import has_consent, hold
from ..store.db.connection import Db
from ..store.disclosure.mark_bands import Bands, banded, why_not_banded
from ..store.lectures.questions import CHOICE
from ..store.models import Analysis, CheckIn, Marker, Rating, Recording, Session, Stream
from ..store.research import covariates
from ..store.research.catalogue import attendances
from ..store.signal.raw_blocks import channels_of, stored_frames
from ..store.signal.readings import stored_readings
from .identities import Pseudonyms, Scrubber
from .marker_rows import MarkerRow

DEFAULT_STUDY = "default"


class Choice(msgspec.Struct, frozen=True, kw_only=True):
    """What a researcher asks for: sessions, and optionally subjects, a time range and a later analysis."""

    session_ids: list[int]
    study: str = DEFAULT_STUDY
    subjects: list[str] = []
    """The subjects' pseudonyms. An empty list means all."""
    subjects_study: str | None = None
    """The study that the pseudonyms in `subjects` belong to, if it is not `study`."""
    start_s: float | None = None
    end_s: float | None = None
    analysis_id: int | None = None


@dataclass(frozen=True)
class Acquisition:
    """One recording under its subject's pseudonym. Its times count from its session's start."""

    recording: Recording
    subject: str
    run: int
    channels: tuple[Channel, ...]
    offset_s: float
    """The time of position 0, from the session's start."""
    speed: float

    @property
    def session(self) -> int:
        return self.recording.session_id


class RatingRow(NamedTuple):
    session: int
    subject: str
    time_s: float
    """When the question was asked, from the session's start."""
    item: str
    level: int


class TimedReading(NamedTuple):
    time_s: float
    method_id: int
    reading: Reading


class Covariates(NamedTuple):
    bands: dict[str, Bands[str]]
    left_out: dict[str, str]
    """For each covariate that has no bands, the reason, in words that follow "left out"."""


class Selection:
    """The data of a `Choice`, limited to students who consent to research use, and de-identified."""

    def __init__(self, db: Db, choice: Choice) -> None:
        self.db, self.choice = db, choice
        self.start_s = -math.inf if choice.start_s is None else choice.start_s
        self.end_s = math.inf if choice.end_s is None else choice.end_s
        if not self.start_s < self.end_s:
            raise HibalisError("the time range must end after it starts")
        self.sessions = {
            s.id: s for s in db.scalars(select(Session).where(Session.id.in_(choice.session_ids)))
        }
        if missing := set(choice.session_ids) - set(self.sessions):
            raise HibalisError(f"there is no session {min(missing)}")
        analysis = db.get(Analysis, choice.analysis_id) if choice.analysis_id else None
        if choice.analysis_id and analysis is None:
            raise HibalisError(f"there is no analysis {choice.analysis_id}")
        if analysis and {analysis.session_id} != set(self.sessions):
            raise HibalisError(f"analysis {analysis.id} is of session {analysis.session_id}, and of no other")
        self.scrubber = Scrubber(db, choice.session_ids)
        consenting = self._consenting()
        self.subjects = self._subjects({student_id for student_id, _ in consenting})
        self.attendances = {pair for pair in consenting if pair[0] in self.subjects}
        """The (student id, session id) pairs that may be used.

        A subject may consent in one session's course and not in another's.
        """
        self.acquisitions = self._acquisitions()

    def require_someone(self) -> None:
        if not self.subjects:
            raise HibalisError("nobody who was recorded there has consented to research use")

    def hold_consents(self) -> None:
        """Check again that every subject consents, and lock their consents until the transaction ends.

        Call this before storing results, since a withdrawal during the work could not have found and deleted
        them.
        """
        for student_id, session_id in self.attendances:
            if not hold(self.db, student_id, "research", self.sessions[session_id].course_id):
                raise HibalisError("a student has withdrawn; run it again")

    def _consenting(self) -> list[tuple[int, int]]:
        present = attendances()
        pairs = select(present).distinct().join(Session, Session.id == present.c.session_id)
        pairs = pairs.where(Session.id.in_(self.sessions))
        consenting = pairs.where(has_consent(present.c.student_id, "research", Session.course_id))
        return sorted((student_id, session_id) for student_id, session_id in self.db.execute(consenting))

    def _subjects(self, student_ids: set[int]) -> dict[int, str]:
        listed_in = self.choice.subjects_study or self.choice.study
        listed, pseudonyms = Pseudonyms(self.db, listed_in), Pseudonyms(self.db, self.choice.study)
        subjects = {student_id: listed.of(student_id) for student_id in sorted(student_ids)}
        wanted = {subject.removeprefix("sub-") for subject in self.choice.subjects}
        if unknown := wanted - set(subjects.values()):
            raise HibalisError(
                f"there is no subject {min(unknown)!r} in these sessions for the study {listed_in!r}"
            )
        return {
            student_id: pseudonyms.of(student_id)
            for student_id, subject in subjects.items()
            if not wanted or subject in wanted
        }

    def _acquisitions(self) -> list[Acquisition]:
        own = select(Recording, Stream.speed).outerjoin(Stream).order_by(Recording.id)
        own = own.where(Recording.session_id.in_(self.sessions), Recording.student_id.in_(self.subjects))
        acquisitions, runs = [], Counter()
        for recording, speed in self.db.execute(own):
            if (recording.student_id, recording.session_id) not in self.attendances:
                continue
            subject = self.subjects[recording.student_id]
            runs[recording.session_id, subject] += 1
            offset_s = (recording.started_at - self.sessions[recording.session_id].started_at).total_seconds()
            channels = self._cleaned(channels_of(recording))
            acquisitions.append(
                Acquisition(
                    recording=recording,
                    subject=subject,
                    run=runs[recording.session_id, subject],
                    channels=channels,
                    offset_s=offset_s,
                    speed=speed or 1.0,
                )
            )
        # Sort by pseudonym, since the order of registration would link one study's subjects to another's.
        return sorted(
            acquisitions, key=lambda acquisition: (acquisition.session, acquisition.subject, acquisition.run)
        )

    def _cleaned(self, channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
        clean = self.scrubber.clean
        return tuple(
            msgspec.structs.replace(
                c, name=c.name if clean(c.name) == c.name else f"{clean(c.name)} {n}", unit=clean(c.unit)
            )
            for n, c in enumerate(channels, 1)
        )

    def frames(self, acquisition: Acquisition, group: int) -> Iterator[Frame]:
        rate_hz = group_rates(acquisition.channels)[group]
        for frame in stored_frames(self.db, acquisition.recording, group):
            edges_s = (
                min(max(at - acquisition.offset_s - frame.drift_s, 0), 1e9)
                for at in (self.start_s, self.end_s)
            )
            first, end = (position_at(edge_s, rate_hz) for edge_s in edges_s)
            if frame.position >= end:
                return
            if (part := frame.between(first, end)).samples.size:
                yield part

    def readings(self, acquisition: Acquisition) -> Iterator[list[TimedReading]]:
        names = {
            old.name: new.name
            for old, new in zip(channels_of(acquisition.recording), acquisition.channels, strict=True)
        }
        for batch in stored_readings(self.db, acquisition.recording.id, self.choice.analysis_id):
            kept = []
            for at, method_id, reading in batch:
                time_s = round(
                    acquisition.offset_s
                    + (at - acquisition.recording.started_at).total_seconds() * acquisition.speed,
                    3,
                )
                if self.start_s < time_s <= self.end_s:
                    reading.reason = self.scrubber.clean(reading.reason)
                    reading.faults = {names[name]: fault for name, fault in reading.faults.items()}
                    kept.append(TimedReading(time_s, method_id, reading))
            if kept:
                yield kept

    def markers(self) -> list[MarkerRow]:
        rows = [
            MarkerRow(
                m.session_id,
                self.subjects.get(m.student_id or 0, ""),
                self._time_s(m),
                m.kind,
                self.scrubber.clean(m.label),
                round(m.duration_s, 6),
            )
            for m in self.db.scalars(select(Marker).where(Marker.session_id.in_(self.sessions)))
            if m.student_id is None or (m.student_id, m.session_id) in self.attendances
        ]
        return sorted(filter(self._reaches_into_range, rows), key=lambda r: (r.session, r.time_s, r))

    def _reaches_into_range(self, marker: MarkerRow) -> bool:
        if marker.time_s < self.start_s:
            return marker.time_s + marker.duration_s > self.start_s
        return marker.time_s < self.end_s

    def ratings(self) -> list[RatingRow]:
        own = (
            select(CheckIn, Rating)
            .join(Rating)
            .where(CheckIn.session_id.in_(self.sessions), Rating.student_id.in_(self.subjects))
            .where(Rating.item != CHOICE)
        )
        rows = [
            RatingRow(asked.session_id, self.subjects[r.student_id], self._time_s(asked), r.item, r.level)
            for asked, r in self.db.execute(own)
            if (r.student_id, asked.session_id) in self.attendances
        ]
        return sorted(row for row in rows if self.start_s <= row.time_s < self.end_s)

    def covariates(self) -> Covariates:
        """Return the courses' covariates by name, grouped into bands where the rule of five allows."""
        course_ids = sorted({session.course_id for session in self.sessions.values() if session.course_id})
        found, left_out = {}, {}
        for number, course_id in enumerate(course_ids, 1):
            present = {who for who, where in self.attendances if self.sessions[where].course_id == course_id}
            for title, values in covariates.of_course(self.db, course_id).items():
                name = self.scrubber.clean(title)
                if len(course_ids) > 1:
                    name += f" (course {number})"
                if name in found or name in left_out:  # Two titles may differ only in a date.
                    name += f" ({len(found) + len(left_out) + 1})"
                chosen = {self.subjects[who]: values[who] for who in present & values.keys()}
                if bands := banded(dict(sorted(chosen.items())), values.values()):
                    found[name] = bands
                else:
                    left_out[name] = why_not_banded(chosen.values(), values.values())
        return Covariates(found, left_out)

    def _time_s(self, event: Marker | CheckIn) -> float:
        return round((event.at - self.sessions[event.session_id].started_at).total_seconds(), 4)
