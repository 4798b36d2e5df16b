"""Routes for a student's own sensor, whose signal their page sends."""

from fastapi import APIRouter, Request
from pydantic import Field

from ....store.seating import own_sensors
from ...auth.access import OwnStudent
from ...http.schemas import Output
from ...services import Tx

router = APIRouter(prefix="/student/sensor", tags=["Student"])


class OwnSensorToken(Output):
    token: str = Field(description="For the hello of the wire protocol. It ends with this sign-in.")
    session_id: int = Field(description="The only session in which it records.")


@router.post("")
def connect_own_sensor(request: Request, db: Tx, student: OwnStudent) -> OwnSensorToken:
    """Issues a token for the student's own sensor, which from now on replaces their chair or headband.

    Within a session, every token is for the same device.
    """
    token, session_id = own_sensors.connect(db, student, sign_in_id=request.state.credential_id)
    return OwnSensorToken(token=token, session_id=session_id)


@router.delete("", status_code=204)
def disconnect_own_sensor(db: Tx, student: OwnStudent) -> None:
    """Puts the student back on their chair or headband. What the sensor took until now can still be sent."""
    own_sensors.disconnect(db, student)
