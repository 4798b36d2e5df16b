"""Finds out whose the sign-ins of a whole hall's phones are, with one query for all of them."""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement

from .. import credentials
from ..credentials import SignInRow
from ..db.connection import Db
from ..models import Credential
from .campus_identities import tied_among


def students_by_sign_in(db: Db, credential_ids: Collection[int], campus_issuer: str) -> dict[int, int]:
    """Returns the student's id for each of these credentials that still holds, by the credential's id."""
    holding = _holding(db, Credential.id.in_(credential_ids), campus_issuer)
    return {credential_id: student_id for credential_id, _, student_id in holding}


def students_with_cookies(db: Db, cookies: Sequence[str], campus_issuer: str) -> list[int | None]:
    """Returns the id of each cookie's student, or None where the cookie does not hold."""
    digests = [credentials.digest(cookie) for cookie in cookies]
    is_asked_for = (Credential.kind == "student_cookie") & Credential.digest.in_(digests)
    by_digest = {digest: student_id for _, digest, student_id in _holding(db, is_asked_for, campus_issuer)}
    return [by_digest.get(digest) for digest in digests]


def ended_by_a_tie(db: Db, found: Sequence[Credential | SignInRow], campus_issuer: str) -> set[int]:
    """Returns the ids of those credentials that came from a personal link, whose student has tied a campus account."""
    from_links = [credential for credential in found if not credential.from_campus]
    if not from_links:
        return set()
    tied_ids = tied_among(db, {credential.student_id for credential in from_links}, campus_issuer)
    return {credential.id for credential in from_links if credential.student_id in tied_ids}


def _holding(db: Db, is_asked_for: ColumnElement[bool], campus_issuer: str) -> list[tuple[int, str, int]]:
    """Returns the id, the digest and the student's id of each matching credential that still signs its student in."""
    found = credentials.of_students_in_force(db, is_asked_for)
    ended_ids = ended_by_a_tie(db, found, campus_issuer)
    return [(row.id, row.digest, row.student_id) for row in found if row.id not in ended_ids]
