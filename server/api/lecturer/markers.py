"""Routes for a session's markers."""

from datetime import datetime

from fastapi import APIRouter, HTTPException
from pydantic import AwareDatetime, Field

from ....store.db.connection import Db
from ....store.lectures import markers
from ....store.models import Marker, Session
from ....store.review import marker_edits
from ...http.schemas import Id, Input, Output, Page, Paged, Words
from ...services import Tx
from ..dependencies import OwnSession
from .presses import MarkerIn, MarkerKind

router = APIRouter(tags=["Lecturer"])


class MarkerChanges(Input):
    label: Words | None = None
    kind: MarkerKind | None = None
    at: AwareDatetime | None = Field(None, description="Only once the session has ended.")


class MarkerOut(Output):
    id: int
    at: datetime
    kind: str
    label: str


@router.get("/sessions/{session_id}/markers")
def list_markers(db: Tx, session: OwnSession, paging: Paged) -> Page[MarkerOut]:
    return paging.of(markers.listing(db, session), MarkerOut.model_validate)


@router.post("/sessions/{session_id}/markers", status_code=201)
def drop_marker(db: Tx, session: OwnSession, body: MarkerIn) -> MarkerOut:
    marker = marker_edits.add_marker(db, session, at=body.at, kind=body.kind, label=body.label)
    return MarkerOut.model_validate(marker)


def _marker(db: Db, session: Session, marker_id: int) -> Marker:
    marker = markers.find(db, session, marker_id)
    if marker is None:
        raise HTTPException(404, "There is no such marker in this session.")
    return marker


@router.patch("/sessions/{session_id}/markers/{marker_id}")
def name_marker(db: Tx, session: OwnSession, marker_id: Id, body: MarkerChanges) -> MarkerOut:
    """Names a marker, moves it, or changes its kind."""
    marker = _marker(db, session, marker_id)
    marker_edits.change_marker(db, session, marker, **body.model_dump())
    return MarkerOut.model_validate(marker)


@router.delete("/sessions/{session_id}/markers/{marker_id}", status_code=204)
def remove_marker(db: Tx, session: OwnSession, marker_id: Id) -> None:
    marker_edits.remove_marker(db, session, _marker(db, session, marker_id))
