"""The route by which an admin unlinks a student's campus account."""

from fastapi import APIRouter

from ....store.auth import campus_identities
from ....store.models import Student
from ...auth.access import Admin
from ...http.schemas import Id, find
from ...services import Tx

router = APIRouter(tags=["Campus sign-in and personal links"])


@router.delete("/students/{student_id}/campus-account", status_code=204)
def untie_student(db: Tx, admin: Admin, student_id: Id) -> None:
    """Signs the student out and ends their link. They are told who did it."""
    campus_identities.untie(db, find(db, Student, student_id), by=admin)
