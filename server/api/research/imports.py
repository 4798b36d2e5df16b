"""Routes for importing recordings from the browser, and for looking at and deleting imports."""

import shutil
from collections.abc import AsyncIterator
from typing import Annotated

import msgspec
from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import Field
from starlette.datastructures import FormData, UploadFile

from ....research.import_overview import overview_of
from ....research.job import ImportRequest
from ....research.result_folders import UPLOADS, make_folder, upload_path
from ....store.db.connection import Db
from ....store.models import Session
from ....store.privacy import import_deletion
from ....store.research import imports, jobs
from ...auth.access import Permission, Researcher, account_holding
from ...http.body_limit import MAX_IMPORT_BYTES
from ...http.schemas import FieldProblem, Id, Output
from ...services import Tx, queue_of, services_of
from ..schemas import JobOut

router = APIRouter(prefix="/research", tags=["Researcher"])

MAX_FILES = 300
LIMITS = f"Up to {MAX_FILES} files, and {MAX_IMPORT_BYTES // 2**20} MB in all."
_MAX_TITLE = 100
_MAX_PATH = 1000
_FIELDS = {
    "files": {"type": "array", "items": {"type": "string", "format": "binary"}, "description": LIMITS},
    "title": {"type": "string"},
    "research_consent": {"type": "boolean", "description": "The people have agreed to research use."},
}
_BODY = {"content": {"multipart/form-data": {"schema": {"type": "object", "properties": _FIELDS}}}}


class ImportedRecording(Output):
    person: str = Field(
        description="For the importer, the manifest's name or the file's; else the pseudonym."
    )
    subject: str = Field(description="The pseudonym in the study `default`.")
    conditions: list[str]
    duration_s: int
    usable_share: float = Field(description="The share of its seconds with good enough signal, from 0 to 1.")
    measure: str | None = Field(description="The column of the readings that `trace` shows.")
    trace: list[float | None] = Field(description="Means over equal steps of time.")


class ImportOut(Output):
    id: int
    title: str
    may_delete: bool
    recordings: list[ImportedRecording]


async def _form(request: Request) -> AsyncIterator[FormData]:
    """Reads the upload once its sender is known, and before the request's transaction begins.

    FastAPI would take a declared form onto the disk before it asks who sends it.
    """
    await queue_of(request).run(account_holding, request, Permission.RESEARCH)
    async with request.form(max_files=MAX_FILES) as form:
        yield form


def _printable(text: str, most: int) -> str:
    return "".join(filter(str.isprintable, text))[-most:].strip()


@router.post("/imports", status_code=202, openapi_extra={"requestBody": _BODY})
def start_import(
    request: Request, form: Annotated[FormData, Depends(_form)], db: Tx, account: Researcher
) -> JobOut:
    """Stores the files and analyses them: all, or none.

    A manifest among them names their people and sessions, and a file's name may then include its folders.
    Without one, they are one session with a new person for each file.
    """
    files = [file for file in form.getlist("files") if isinstance(file, UploadFile) and file.filename]
    if not files:
        raise FieldProblem("files", "choose at least one file")
    if form.get("research_consent") not in ("true", "on"):
        raise FieldProblem("research_consent", "only people who agreed to research use can be imported here")
    title = _printable(str(form.get("title", "")), _MAX_TITLE) or "Imported"
    names = [_printable(file.filename or "", _MAX_PATH) or "file" for file in files]
    asked = msgspec.to_builtins(ImportRequest(title, names))
    job = jobs.queue(db, account, kind="import", title=f"Import of “{title}”", request=asked)
    uploads = make_folder(services_of(request).settings.results_dir, job.id) / UPLOADS
    for place, file in enumerate(files):
        path = upload_path(uploads, place, names[place])
        path.parent.mkdir(parents=True)
        with path.open("wb") as target:
            shutil.copyfileobj(file.file, target)
    return JobOut.model_validate(job)


def _import(db: Db, session_id: int) -> Session:
    if (session := imports.find(db, session_id)) is None:
        raise HTTPException(404, "There is no such import.")
    return session


@router.get("/imports/{session_id}")
def get_import(db: Tx, account: Researcher, session_id: Id) -> ImportOut:
    """Gives each recording's trace and usable share."""
    session = _import(db, session_id)
    return ImportOut(
        id=session.id,
        title=session.title,
        may_delete=imports.may_delete(session, account),
        recordings=[ImportedRecording(**one._asdict()) for one in overview_of(db, session, account)],
    )


@router.delete("/imports/{session_id}", status_code=204)
def delete_import(db: Tx, account: Researcher, session_id: Id) -> None:
    """Deletes an imported session, the results made from it, and its people who are in no other.

    A lecture is no import, and neither is a session with a course or a registered student.
    """
    import_deletion.delete_import(db, _import(db, session_id), by=account)
