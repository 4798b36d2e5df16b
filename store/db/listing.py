"""Searches long lists, and fetches them a page at a time."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Select, SQLColumnExpression, func, or_, select
from sqlalchemy.orm import QueryableAttribute

from .connection import Db

Row = TypeVar("Row")


def as_people_count(name: QueryableAttribute[str]) -> ColumnElement[str]:
    """Returns a sort key by which Chair 2 comes before Chair 10. It pads every number to one length."""
    padded = func.regexp_replace(func.lower(name), r"([0-9]+)", r"000000000000\1", "g")
    return func.regexp_replace(padded, r"0*([0-9]{12,})", r"\1", "g")


class Listing(Generic[Row]):
    """An ordered query whose rows have not been fetched yet."""

    def __init__(self, db: Db, query: Select[Any]) -> None:
        self._db = db
        self._query = query

    def count(self) -> int:
        unordered = self._query.order_by(None).subquery()
        return self._db.scalar(select(func.count()).select_from(unordered)) or 0

    def all(self) -> Sequence[Row]:
        return self._db.scalars(self._query).all()

    def page(self, *, limit: int, offset: int) -> Sequence[Row]:
        return self._db.scalars(self._query.limit(limit).offset(offset)).all()


class Search(NamedTuple):
    words: Sequence[str]
    retired: bool
    """Look among the retired in place of the active."""

    def within(self, query: Select[Any], *columns: SQLColumnExpression[Any]) -> Select[Any]:
        """Keeps the rows that have every word in one of the columns."""
        for word in self.words:
            matches = [column.icontains(word, autoescape=True) for column in columns]
            query = query.where(or_(*matches))
        return query

    def among(self, model: Any, *columns: QueryableAttribute[Any]) -> Select[Any]:
        """Selects the model's matching rows, ordered by the first column."""
        kept = model.retired_at.is_not(None) if self.retired else model.retired_at.is_(None)
        ordered = select(model).where(kept).order_by(as_people_count(columns[0]), model.id)
        return self.within(ordered, *columns)
