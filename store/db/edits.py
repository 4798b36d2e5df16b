"""What the commands that edit a record share: checking a reference, and setting fields."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ...core.errors import FieldProblem
from ..models import Base, now
from ..models.base import Retirable
from .connection import Db

Row = TypeVar("Row", bound=Base)
Changes = Mapping[str, Any]
"""New values by the names of their fields. `retired` retires the record or restores it."""


def referenced(db: Db, model: type[Row], row_id: int, field: str) -> Row:
    """Returns the row that a field names, and refuses one that is unknown or retired."""
    row = db.get(model, row_id)
    if row is None or getattr(row, "retired_at", None):
        raise FieldProblem(field, f"there is no such {model.__name__.lower()}, or it is retired")
    return row


def apply(row: Base, changes: Changes, *, handled: tuple[str, ...] = ()) -> list[str]:
    """Sets the fields, except those that the caller handles. Returns what changed, in words for the audit log."""
    changed = []
    for name, value in changes.items():
        if name in handled:
            continue
        if name == "retired" and isinstance(row, Retirable):
            changed += _set_retired(row, value)
        else:
            changed += in_words(name.replace("_", " "), getattr(row, name), value)
            setattr(row, name, value)
    return changed


def _set_retired(row: Retirable, retired: bool) -> list[str]:
    if retired == (row.retired_at is not None):
        return []
    row.retired_at = now() if retired else None
    return ["retired" if retired else "restored"]


def in_words(what: str, before: object, after: object) -> list[str]:
    """Describes one change for the audit log. The list is empty if the value is the same."""
    if before == after:
        return []
    return [f"{what} from {_shown(before)} to {_shown(after)}"]


def _shown(value: object) -> object:
    return "none" if value in (None, "") else value
