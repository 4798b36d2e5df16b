"""A student's own sensor: a device of theirs for one session, which takes the place of the room's while in use.

Each change begins with `lock_seating`, which makes it take turns with withdrawals and the session's end.
"""

import secrets

from sqlalchemy import delete, select, update

from ...core.errors import Conflict
from .. import credentials
from ..consent import has_consent
from ..db.connection import Db
from ..models import OWN, Credential, Device, Session, Student
from ..occupancy.own_sensor_validity import abandoned
from ..occupancy.places import running_session_id
from ..occupancy.sittings import lock_seating, update_sittings, update_sittings_of

MAX_TOKENS = 20
"""Every reload asks for one. The oldest go."""


def connect(db: Db, student: Student, *, sign_in_id: int) -> tuple[str, int]:
    """Puts the student on their own sensor.

    Returns a token, which ends with that sign-in, and the id of the session in which it counts.
    """
    lock_seating(db)
    session_id = running_session_id(db, student)
    if session_id is None:
        raise Conflict("no session is running in your courses; connect your sensor once one has started")
    course_id = db.get_one(Session, session_id).course_id
    if not db.scalar(select(has_consent(student.id, "recording", course_id))):
        raise Conflict(
            "your sensor's signal would be stored, so it needs your consent to recording in this course"
        )
    device = _device_for(db, student, session_id)
    device.in_use = True
    token = credentials.issue(db, "device", device_id=device.id, parent_id=sign_in_id)
    newest_first = select(Credential.id).filter_by(device_id=device.id).order_by(Credential.id.desc())
    db.execute(delete(Credential).where(Credential.id.in_(newest_first.offset(MAX_TOKENS))))
    update_sittings_of(db, [student.id])
    return token, session_id


def _device_for(db: Db, student: Student, session_id: int) -> Device:
    device = db.scalar(select(Device).filter_by(student_id=student.id, session_id=session_id))
    if device is None:
        name = f"Own sensor {secrets.token_hex(8)}"
        device = Device(name=name, kind=OWN, student_id=student.id, session_id=session_id)
        db.add(device)
        db.flush()
    return device


def disconnect(db: Db, student: Student) -> None:
    """Puts the student back on the room's device.

    The sensor's tokens stay, so that it can send what it took until now.
    """
    lock_seating(db)
    db.execute(update(Device).filter_by(student_id=student.id, in_use=True).values(in_use=False))
    update_sittings_of(db, [student.id])


def release_abandoned(db: Db) -> None:
    """Puts students whose own sensor has no token left back on the room's device.

    A token ends with its sign-in, however that ends.
    """
    if db.scalar(abandoned().limit(1)):
        update_sittings(db)
