"""Imports the files that a researcher has uploaded, with their manifest if they have one."""

import posixpath
import secrets
from collections.abc import Callable
from pathlib import Path

from ..core.errors import HibalisError
from ..core.readings import Setup
from ..core.signals import Signals
from ..store import audit
from ..store.campus.installation import allowed_measures
from ..store.db.connection import Db
from ..store.models import Account, Session, Student
from . import importing
from .studies.common.dataset import Dataset
from .studies.common.exclusions import some_of
from .studies.common.manifest import read_manifest
from .studies.common.manifest_entry import ManifestEntry
from .studies.common.segments import step_of
from .studies.group.sessions import WITHOUT_A_NAME, sessions_of
from .uploaded_files import UploadedFiles

_WARNINGS_SHOWN = 3

Progress = Callable[[float], None]


def import_uploads(
    db: Db,
    folder: Path,
    title: str,
    names: list[str],
    by: Account | None,
    report: Progress,
    *,
    max_unpacked_bytes: int,
) -> str:
    """Import the files, and return a summary. The uploader vouches that the people have agreed to research use.

    A manifest among them names the people and sessions. Without one, they are one session of a person a file.
    """
    if not names:
        raise HibalisError("no file was given")
    upload = _Import(db, UploadedFiles(folder, names, max_unpacked_bytes), title, by)
    try:
        if manifest := upload.files.manifest():
            upload.store_listed(manifest, report)
        else:
            upload.store_each(report)
    except HibalisError as error:
        raise HibalisError(f"nothing was stored. {error}") from None
    return upload.summary()


class _Import:
    def __init__(self, db: Db, files: UploadedFiles, title: str, by: Account | None) -> None:
        self.files = files
        self._db, self._title, self._by = db, title, by
        self._setup = Setup(allowed_measures(db))
        self._sessions: dict[str, Session] = {}
        self._people: dict[str, Student] = {}
        self._recordings = 0
        self._warnings: list[str] = []

    def store_each(self, report: Progress) -> None:
        for place, (path, name) in enumerate(self.files.names.items()):
            signals = self.files.read(path)
            person = self._person(str(place), posixpath.basename(name))
            step = step_of(report, place, len(self.files.names))
            importing.add_recording(
                self._db, self._session(WITHOUT_A_NAME, signals), person, signals, self._setup, step
            )
            self._count(name, signals)

    def store_listed(self, manifest: Path, report: Progress) -> None:
        dataset, manifest_key = self._dataset(manifest), secrets.token_hex(8)
        session_names = {source: name for name, own in sessions_of(dataset).items() for source in own.sources}
        for place, source in enumerate(dataset.sources):
            signals = source.load()
            session = self._session(session_names[source], signals)
            # A bare "3" or "P3" would be taken for a name, and be removed from labels and channels.
            person = self._person(source.person, f"{source.person} ({self._title})")
            step = step_of(report, place, len(dataset.sources))
            recording = importing.add_recording(self._db, session, person, signals, self._setup, step)
            recording.manifest_entry = ManifestEntry.of(source, signals, dataset, manifest_key).as_json()
            conditions = [episode.as_mark() for episode in source.episodes if episode.activity]
            importing.add_marks(self._db, recording, conditions, signals.duration_s)
            self._count(source.name, signals)
        self._warnings += [w.replace(manifest.name, self.files.names[manifest]) for w in dataset.warnings]

    def summary(self) -> str:
        ids = [str(session.id) for session in self._sessions.values()]
        stored = f"Stored as session{'s' * (len(ids) > 1)} {some_of(ids)}."
        counts = f"People: {len(self._people)}. Recordings: {self._recordings}."
        return " ".join([stored, counts, *self._warnings[:_WARNINGS_SHOWN]])

    def _dataset(self, manifest: Path) -> Dataset:
        listed = {manifest}

        def find(name: str) -> Path:
            listed.add(path := self.files.listed_in(manifest, name))
            return path

        try:
            dataset = read_manifest(manifest, self.files.read, find)
        except HibalisError as error:
            raise self.files.named(error, manifest) from None
        if unlisted := [name for path, name in self.files.names.items() if path not in listed]:
            self._warnings.append(f"Left out, as the manifest doesn't list them: {some_of(unlisted)}.")
        return dataset

    def _session(self, name: str, signals: Signals) -> Session:
        if name not in self._sessions:
            title = self._title if name == WITHOUT_A_NAME else f"{self._title}: {name}"
            session = self._sessions[name] = importing.new_session(
                self._db, title=importing.one_line(title), course_code=None, started_at=signals.started_at
            )
            session.imported_by_id = self._by.id if self._by else None
            detail = f"{len(self.files.names)} files"
            audit.record(self._db, self._by, "imported", session_id=session.id, detail=detail)
        return self._sessions[name]

    def _person(self, key: str, name: str) -> Student:
        if key not in self._people:
            self._people[key] = importing.student_for(
                self._db, None, name=importing.one_line(name), for_research=True
            )
        return self._people[key]

    def _count(self, name: str, signals: Signals) -> None:
        self._recordings += 1
        self._warnings += [f"{name}: {warning}." for warning in signals.warnings]
