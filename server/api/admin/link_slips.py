"""Makes the slips on which students are handed their personal links."""

from collections.abc import Sequence

from fastapi import Request
from pydantic import Field

from ....store.auth import accounts
from ....store.campus import students
from ....store.db.connection import Db
from ....store.models import Account, Student
from ...http.qr import qr_code
from ...http.schemas import (
    Output,
    public_url,
)


class PersonalLink(Output):
    name: str
    number_ending: str = Field(
        description="Enough of the student number to tell two people of one name apart."
    )
    link: str = Field(description="Shown only now.")
    qr: str = Field(description="The link as a QR code: an SVG image in a data URL.")


def personal_links(request: Request, db: Db, admin: Account, owners: Sequence[Student]) -> list[PersonalLink]:
    endings = students.number_endings(db, owners)
    slips = []
    for student in owners:
        link = public_url(request) + accounts.student_path(db, student.id, by=admin)
        qr = qr_code(link)
        slips.append(PersonalLink(name=student.name, number_ending=endings[student.id], link=link, qr=qr))
    return slips
