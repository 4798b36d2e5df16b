"""What a student has agreed to."""

from typing import Literal, get_args

from sqlalchemy import ColumnElement, exists, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import QueryableAttribute

from ..database import Db
from ..models import Consent, now

Purpose = Literal["recording", "named_tile", "research"]
PURPOSES: tuple[Purpose, ...] = get_args(Purpose)


def has_consent(student_id: QueryableAttribute[int] | int, purpose: Purpose) -> ColumnElement[bool]:
    return exists().where(
        Consent.student_id == student_id, Consent.purpose == purpose, Consent.withdrawn_at.is_(None)
    )


def give(db: Db, student_id: int, purpose: Purpose, *, recorded_by: int | None = None) -> None:
    row = {"student_id": student_id, "purpose": purpose, "recorded_by": recorded_by}
    db.execute(insert(Consent).values(row).on_conflict_do_nothing())


def withdraw(db: Db, student_id: int, purpose: Purpose) -> None:
    in_force = update(Consent).filter_by(student_id=student_id, purpose=purpose, withdrawn_at=None)
    db.execute(in_force.values(withdrawn_at=now()))
