"""The Python API, for notebooks. `import hibalis` offers it; docs/researchers/python.md has an example."""

import json
import shutil
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet

from ..analysis.engine import offline
from ..analysis.engine.method import check_parameters
from ..analysis.engine.table import reading_columns, row_of
from ..core.errors import HibalisError
from ..core.readings import Setup
from ..core.signals import Signals
from ..ingest.files import ReadOptions, read_file
from .export.reading_back import ExportedRecording, recordings_in
from .export.tables import arrow_table
from .named_baseline import NamedBaseline

__all__ = ["Client", "HibalisError", "SessionData", "Signals", "analyze", "read"]

_POLL_S = 0.3


def read(path: str | Path, *, channels: str | Sequence[str] | None = None, **options: Any) -> Signals:
    """Read any file that `hibalis inspect` can read.

    `options` are that command's options: rate_hz, time_unit, and so on.
    """
    return read_file(path, ReadOptions(**options), channels=channels)


def analyze(
    signals: Signals, *, baseline: Signals | None = None, parameters: Mapping[str, float] | None = None
) -> pa.Table:
    """Analyse signals into a table with one row a second and the columns of `hibalis analyze`.

    `baseline` is a recording of the same person at rest.
    """
    check_parameters(parameters or {})
    at_rest = None
    if baseline is not None:
        named = NamedBaseline.of(baseline)
        at_rest = named.baseline
        for doubt in named.doubts(signals):
            warnings.warn(doubt, stacklevel=2)
    setup = Setup(baseline=at_rest, parameters=dict(parameters or {}))
    return arrow_table(reading_columns(), [row_of(reading) for reading in offline.analyse(signals, setup)])


@dataclass(frozen=True)
class SessionData:
    """One session's tables and recordings. Each recording has `subject`, `run`, `start_s` and `signals`."""

    readings: pa.Table
    markers: pa.Table
    ratings: pa.Table
    recordings: list[ExportedRecording]


class Client:
    """Fetches sessions from a Hibalis server with a researcher's API token."""

    def __init__(self, url: str, token: str) -> None:
        self._url, self._token = url.rstrip("/"), token

    def sessions(self, *, course: str = "") -> list[dict[str, Any]]:
        """List the sessions, newest first.

        Each has `id`, `course`, `started_at`, `duration_s`, `simulated` and `subjects`.
        """
        found: list[dict[str, Any]] = []
        while items := self._json(
            "GET", f"/sessions?limit=500&offset={len(found)}&q={urllib.parse.quote(course)}"
        )["items"]:
            found += items
        return found

    def fetch(
        self,
        session_id: int,
        *,
        study: str = "default",
        raw: bool = True,
        subjects: Sequence[str] = (),
        start_s: float | None = None,
        end_s: float | None = None,
        analysis_id: int | None = None,
    ) -> SessionData:
        """Export a session on the server and download it.

        All of it is held in memory. A sensor chair takes 23 MB an hour, so for a large class choose subjects
        or a time range.
        """
        parts = ["readings", "markers", "ratings"]
        if raw:
            parts.append("raw")
        choice = {
            "session_ids": [session_id],
            "study": study,
            "subjects": list(subjects),
            "start_s": start_s,
            "end_s": end_s,
        }
        job = self._json(
            "POST", "/exports", choice | {"format": "parquet", "parts": parts, "analysis_id": analysis_id}
        )
        try:
            while job["status"] in ("queued", "running"):
                time.sleep(_POLL_S)
                job = self._json("GET", f"/jobs/{job['id']}")
            if job["status"] != "done":
                raise HibalisError(job["message"])
            return self._download(job["id"])
        finally:
            self._open("DELETE", f"/jobs/{job['id']}").close()

    def _download(self, job_id: int) -> SessionData:
        with tempfile.TemporaryDirectory(prefix="hibalis-") as name, tempfile.TemporaryFile() as packed:
            with self._open("GET", f"/jobs/{job_id}/export") as response:
                shutil.copyfileobj(response, packed)
            with zipfile.ZipFile(packed) as archive:
                archive.extractall(name)
            readings, markers, ratings = (
                pyarrow.parquet.read_table(f"{name}/{t}.parquet") for t in ("readings", "markers", "ratings")
            )
            return SessionData(readings, markers, ratings, list(recordings_in(Path(name))))

    def _json(self, method: str, path: str, body: object = None) -> Any:
        with self._open(method, path, body) as response:
            return json.load(response)

    def _open(self, method: str, path: str, body: object = None) -> IO[bytes]:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            f"{self._url}/api/v1/research{path}", data, {"content-type": "application/json"}, method=method
        )
        request.add_unredirected_header("authorization", f"Bearer {self._token}")
        try:
            return urllib.request.urlopen(request, timeout=120)
        except urllib.error.HTTPError as error:
            with error:
                raise HibalisError(f"{self._url} answered {error.code}: {_cause_of(error)}") from None
        except OSError as error:
            raise HibalisError(f"cannot reach {self._url}: {getattr(error, 'reason', error)}") from None


def _cause_of(error: urllib.error.HTTPError) -> str:
    if error.code == 401:
        return "the token is not valid"
    if error.headers.get_content_type() == "application/json":
        return json.load(error).get("detail")
    return error.reason
