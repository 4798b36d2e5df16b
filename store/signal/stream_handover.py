"""Hands over between the streams of a student's own sensor, so that two tabs or phones never record the same
moment.

A stream counts from the end of the signal kept from earlier ones, until a later one began.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import text

from ..db.connection import Db


class ValidSpan(NamedTuple):
    """The span in which a stream's signal counts, in Unix times."""

    began_at: float = -math.inf
    ended_at: float = math.inf

    def within(self, began_at: float, ended_at: float) -> "ValidSpan":
        return ValidSpan(max(self.began_at, began_at), min(self.ended_at, ended_at))


_KEPT = text("""
    UPDATE streams s SET kept_until = to_timestamp(kept.until)
    FROM unnest(CAST(:ids AS int[]), CAST(:untils AS float8[])) AS kept (id, until)
    WHERE s.id = kept.id AND to_timestamp(kept.until) > coalesce(s.kept_until, s.started_at)
        AND s.id IN (SELECT id FROM streams WHERE id = ANY(:ids) ORDER BY id FOR NO KEY UPDATE)
""")
_TURNS = text("""
    SELECT s.id,
        extract(epoch FROM max(other.kept_until) FILTER (WHERE other.started_at < s.started_at))::float8,
        extract(epoch FROM min(other.started_at) FILTER (WHERE other.started_at > s.started_at))::float8
    FROM streams s JOIN streams other USING (device_id) WHERE s.id = ANY(:ids) GROUP BY s.id
""")


def settle(db: Db, kept_until: Mapping[int, float]) -> dict[int, ValidSpan]:
    """Record how far each stream has got, and return the span in which it counts.

    Both are keyed by the stream's id.
    """
    ids = list(kept_until)
    db.execute(_KEPT, {"ids": ids, "untils": list(kept_until.values())})
    return {
        stream_id: ValidSpan(began_at or -math.inf, ended_at or math.inf)
        for stream_id, began_at, ended_at in db.execute(_TURNS, {"ids": ids})
    }
