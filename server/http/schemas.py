"""Defines what all of the API shares: checked text and ids, errors, and paging."""

import unicodedata
from collections.abc import Callable
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, HTTPException, Path, Query, Request
from fastapi.responses import JSONResponse
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from ...core.errors import FieldProblem as FieldProblem
from ...store.db import edits, listing
from ...store.db.connection import Db
from ...store.db.edits import referenced as referenced
from ...store.models import Base
from ..services import services_of

Item = TypeVar("Item")
Row = TypeVar("Row", bound=Base)

MAX_ID = 2**31 - 1
_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f]*$"


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _text(least: int, most: int) -> StringConstraints:
    return StringConstraints(strip_whitespace=True, min_length=least, max_length=most, pattern=_ONE_LINE)


Name = Annotated[str, _text(1, 200), AfterValidator(_composed)]
Code = Annotated[str, _text(1, 64), AfterValidator(_composed)]
Words = Annotated[str, _text(0, 200), AfterValidator(_composed)]
QuestionText = Annotated[str, _text(0, 500), AfterValidator(_composed)]
Paragraphs = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, max_length=2000, pattern=r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]*$"
    ),
    AfterValidator(_composed),
]
Password = Annotated[str, StringConstraints(min_length=10, max_length=256)]
Secret = Annotated[str, StringConstraints(max_length=256)]
Reference = Annotated[int, Field(ge=1, le=MAX_ID)]
Id = Annotated[int, Path(ge=1, le=MAX_ID)]


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Output(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Problem(BaseModel):
    detail: str = Field(description="For people. Its words may change.")
    code: str = Field(description="For programs, such as `not_found` or `session_ended`.")
    fields: dict[str, str] = Field(description="What is wrong with each field, by its name.")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    limit: int
    offset: int


class Paging:
    def __init__(
        self,
        limit: Annotated[int, Query(ge=1, le=500)] = 50,
        offset: Annotated[int, Query(ge=0, le=MAX_ID)] = 0,
    ) -> None:
        self.limit, self.offset = limit, offset

    def of(self, rows: listing.Listing[Row], shape: Callable[[Row], Item]) -> Page[Item]:
        total = rows.count()
        items = [shape(row) for row in rows.page(limit=self.limit, offset=self.offset)]
        return Page(items=items, total=total, limit=self.limit, offset=self.offset)


class Search:
    def __init__(
        self,
        q: Annotated[str, Query(max_length=200, pattern=_ONE_LINE, description="Words to look for.")] = "",
        retired: Annotated[bool, Query(description="List the retired in place of the active.")] = False,
    ) -> None:
        self.q, self.retired = q, retired
        self.terms = listing.Search(words=_composed(q).split(), retired=retired)


Paged = Annotated[Paging, Depends()]
Searched = Annotated[Search, Depends()]


def find(db: Db, model: type[Row], row_id: int) -> Row:
    if (row := db.get(model, row_id)) is None:
        raise HTTPException(404, f"There is no such {model.__name__.lower()}.")
    return row


def changes_in(body: Input, *, nullable: tuple[str, ...] = ()) -> edits.Changes:
    """Returns the fields that were sent. Null counts as not sent, except where it takes something away."""
    sent = body.model_dump(exclude_unset=True)
    return {name: value for name, value in sent.items() if value is not None or name in nullable}


def problem_response(
    status: int, code: str, detail: str, fields: dict[str, str] | None = None
) -> JSONResponse:
    return JSONResponse(Problem(detail=detail, code=code, fields=fields or {}).model_dump(), status)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "。")) else ".")


def public_url(request: Request) -> str:
    return (services_of(request).settings.public_url or str(request.base_url)).rstrip("/")
