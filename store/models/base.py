"""What all tables share."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

from sqlalchemy import DateTime, ForeignKey, MetaData, Text, func, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


def now() -> datetime:
    return datetime.now(UTC)


Id = Annotated[int, mapped_column(primary_key=True)]
Created = Annotated[datetime, mapped_column(default=now, server_default=func.now())]

_NEW_CODE = text("""left(regexp_replace(
    upper(encode(sha512(uuid_send(gen_random_uuid())), 'base64')), '[^ACDEFHJKMNPRTWXY3479]', '', 'g'), 8)""")
ShortCode = Annotated[str, mapped_column(server_default=_NEW_CODE)]
"""Eight random characters for people to type, from twenty that cannot be mistaken for one another."""


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: Text,
        datetime: DateTime(timezone=True),
        list[str]: ARRAY(Text),
        dict[str, Any]: JSONB,
        list[dict[str, Any]]: JSONB,
    }


class Retirable:
    """A mixin for rows that are retired, not deleted.

    They leave lists and lose access, but past sessions still refer to them.
    """

    retired_at: Mapped[datetime | None]


def part_of(table: str) -> ForeignKey:
    """Return a foreign key that deletes the row when the row that it refers to is deleted."""
    return ForeignKey(f"{table}.id", ondelete="CASCADE")
