"""De-identifies what researchers get, with pseudonyms and by removing names and dates from text."""

import hashlib
import hmac
import re
from collections.abc import Sequence
from functools import cache

from sqlalchemy import select, union

from ..store.campus.installation import installation
from ..store.db.connection import Db
from ..store.models import Account, Device, Enrolment, Recording, Session, Student
from ..store.research.imports import MADE_UP_PREFIX

REMOVED = "[removed]"
_MONTHS = (
    "january|february|march|april|may|june|july|august|september|october|november|december|"
    "januar|februar|märz|mai|juni|juli|oktober|dezember|jan|feb|mar|apr|jun|jul|aug|sept|sep|oct|nov|dec"
)
_DATES_AND_ADDRESSES = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?",
    r"\d\d?[-/.]\d\d?[-/.]\d{2,4}",
    rf"\d\d?(st|nd|rd|th|\.)?[ -]?({_MONTHS})\.?([ ,-]+\d{{4}})?",
    rf"({_MONTHS})\.? \d\d?(st|nd|rd|th)?(,? \d{{4}})?",
    r"(19|20)\d\d[01]\d[0-3]\d",
    r"1\d{9}(\d{3})?(\.\d+)?",  # Unix time
    r"([0-9a-f]{2}:){5}[0-9a-f]{2}",  # A Bluetooth address
    r"[^\s@]+@[^\s@]+\.\w+",
)
# The letters that count for word boundaries. Scripts without spaces between words are left out, as they have
# none.
_EDGE = "A-Za-z0-9À-ɏЀ-ӿ"


class Pseudonyms:
    """Gives each student a pseudonym that is stable within one study.

    Without the installation's key, pseudonyms cannot be linked between studies.
    """

    def __init__(self, db: Db, study: str) -> None:
        self._key, self._study = installation(db).pseudonym_key.encode(), study.strip().casefold()

    def of(self, student_id: int) -> str:
        message = f"{student_id}:{self._study}".encode(errors="replace")
        # The letter keeps a spreadsheet from reading it as a number.
        return "p" + hmac.new(self._key, message, hashlib.sha256).hexdigest()[:10]


class Scrubber:
    """Removes dates, addresses and known names, student numbers and device serials from text that people
    typed.
    """

    def __init__(self, db: Db, session_ids: Sequence[int]) -> None:
        recorded = select(Recording.student_id).where(Recording.session_id.in_(session_ids))
        courses = select(Session.course_id).where(Session.id.in_(session_ids))
        enrolled = select(Enrolment.student_id).where(Enrolment.course_id.in_(courses))
        words = {serial for serial in db.scalars(select(Device.serial)) if len(serial) > 3}
        names = list(db.scalars(select(Account.name).where(Account.password_hash.is_not(None))))
        for student in db.scalars(select(Student).where(Student.id.in_(union(recorded, enrolled)))):
            words.add(student.name)
            if len(student.number) > 3:
                words.add(student.number)
            # An imported person's name is a file's name, whose parts are ordinary words.
            if not student.number.startswith(MADE_UP_PREFIX):
                names.append(student.name)
        parts = {part for name in names for part in re.split(r"[\s,.()-]+", name) if len(part) > 1}
        # Li and He are names, but "he" is not, so two-letter names match only when capitalised.
        short = {part for part in parts if len(part) == 2 and part.isascii()}
        known = [re.escape(word) for word in sorted(words | parts - short, key=len, reverse=True)]
        known += (f"(?-i:{re.escape(part.capitalize())})" for part in short)
        pattern = re.compile(
            rf"(?<![{_EDGE}])({'|'.join((*_DATES_AND_ADDRESSES, *known))})(?![{_EDGE}])", re.IGNORECASE
        )
        self.clean = cache(lambda text: pattern.sub(REMOVED, text))
