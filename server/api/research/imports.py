"""The route for importing recordings from the browser."""

import shutil
from collections.abc import AsyncIterator
from typing import Annotated

import msgspec
from fastapi import APIRouter, Depends, Request
from starlette.datastructures import FormData, UploadFile

from ....research.job import ImportRequest
from ....research.result_folders import UPLOADS, make_folder, upload_path
from ....store.research import jobs
from ...auth.access import Permission, Researcher, account_holding
from ...http.body_limit import MAX_IMPORT_BYTES
from ...http.schemas import FieldProblem
from ...services import Tx, queue_of, services_of
from ..schemas import JobOut

router = APIRouter(prefix="/research", tags=["Researcher"])

MAX_FILES = 100
LIMITS = f"Up to {MAX_FILES} files, and {MAX_IMPORT_BYTES // 2**20} MB in all."
_MAX_TEXT = 100
_FIELDS = {
    "files": {"type": "array", "items": {"type": "string", "format": "binary"}, "description": LIMITS},
    "title": {"type": "string"},
    "research_consent": {"type": "boolean", "description": "The people have agreed to research use."},
}
_BODY = {"content": {"multipart/form-data": {"schema": {"type": "object", "properties": _FIELDS}}}}


async def _form(request: Request) -> AsyncIterator[FormData]:
    """Reads the upload once its sender is known, and before the request's transaction begins.

    FastAPI would take a declared form onto the disk before it asks who sends it.
    """
    await queue_of(request).run(account_holding, request, Permission.RESEARCH)
    async with request.form(max_files=MAX_FILES) as form:
        yield form


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))[-_MAX_TEXT:].strip()


@router.post("/imports", status_code=202, openapi_extra={"requestBody": _BODY})
def start_import(
    request: Request, form: Annotated[FormData, Depends(_form)], db: Tx, account: Researcher
) -> JobOut:
    """Stores the files as one session, a new person a file, and analyses them. All are stored, or none."""
    files = [file for file in form.getlist("files") if isinstance(file, UploadFile) and file.filename]
    if not files:
        raise FieldProblem("files", "choose at least one file")
    if form.get("research_consent") not in ("true", "on"):
        raise FieldProblem("research_consent", "only people who agreed to research use can be imported here")
    title = _printable(str(form.get("title", ""))) or "Imported"
    names = [_printable(file.filename or "") or "file" for file in files]
    asked = msgspec.to_builtins(ImportRequest(title, names))
    job = jobs.queue(db, account, kind="import", title=f"Import of “{title}”", request=asked)
    uploads = make_folder(services_of(request).settings.results_dir, job.id) / UPLOADS
    for place, file in enumerate(files):
        path = upload_path(uploads, place, names[place])
        path.parent.mkdir(parents=True)
        with path.open("wb") as target:
            shutil.copyfileobj(file.file, target)
    return JobOut.model_validate(job)
