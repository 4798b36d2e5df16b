"""The websocket on which devices send their signal."""

from fastapi import APIRouter, WebSocket

from ...core import wire
from ..services import services_of

router = APIRouter()


@router.websocket(wire.PATH)
async def ingest(socket: WebSocket) -> None:
    await services_of(socket).gateway.serve(socket)
