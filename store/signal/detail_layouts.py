"""Stores the layouts of readings' packed details, and unpacks stored details."""

import hashlib

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from ...core import detail_packing
from ..db.connection import Db
from ..models import DetailLayout


def layout_id(db: Db, text: str) -> int:
    digest = hashlib.sha256(text.encode()).digest()
    query = select(DetailLayout.id).filter_by(digest=digest)
    if (known := db.scalar(query)) is not None:
        return known
    db.execute(insert(DetailLayout).values(digest=digest, text=text).on_conflict_do_nothing())
    return db.scalars(query).one()


class DetailReader:
    def __init__(self, db: Db) -> None:
        self._db = db
        self._layouts: dict[int, detail_packing.DetailLayout] = {}

    def of(
        self, plain: detail_packing.Details, layout_id: int | None, packed: bytes | None
    ) -> detail_packing.Details:
        """Return a stored reading's details, given its `details`, `layout_id` and `packed_details` columns."""
        if layout_id is None:
            return plain
        if layout_id not in self._layouts:
            self._layouts[layout_id] = detail_packing.DetailLayout.parse(
                self._db.get_one(DetailLayout, layout_id).text
            )
        return self._layouts[layout_id].unpack(packed or b"")
