"""HTTP clients for each kind of caller."""

import secrets

import httpx

from hibalis.store import credentials
from hibalis.store.auth import accounts
from hibalis.store.models import Account

_TLS = httpx.create_ssl_context()


def client(system, token=None, **headers):
    """It keeps no connection open, so it needs no closing."""
    headers |= {"authorization": f"Bearer {token}"} if token else {}
    limits = httpx.Limits(max_keepalive_connections=0)
    return httpx.Client(
        base_url=f"{system.url}/api/v1", headers=headers, limits=limits, timeout=60, verify=_TLS
    )


def new_account(system, role, **fields):
    with system.database.begin() as db:
        db.add(
            account := Account(
                username=f"{role}-{secrets.token_hex(4)}", name=role.title(), role=role, **fields
            )
        )
    return account


def secret_for(system, kind, **owner):
    with system.database.begin() as db:
        return credentials.issue(db, kind, **owner)


def as_role(system, role):
    return client(system, secret_for(system, "api_token", account_id=new_account(system, role).id))


def as_lecturer(lecture):
    return client(lecture.system, secret_for(lecture.system, "api_token", account_id=lecture.lecturer_id))


def as_student(system, member):
    with system.database.begin() as db:
        return client(system, accounts.student_path(db, member.student_id).rpartition("/")[2])


def ok(response):
    assert response.is_success, (response.status_code, response.text)
    return (
        response.json() if "json" in response.headers.get("content-type", "") and response.content else None
    )
