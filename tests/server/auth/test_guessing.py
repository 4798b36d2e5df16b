"""Guessing stays hopeless, and one guesser shuts out nobody else behind the same address."""

import secrets

from hibalis.server.auth.passwords import hash_password
from tests.server.api.student.test_claims import FreeClass
from tests.support.clients import client, new_account, ok

PASSWORD = "correct horse battery"


def campus_address():
    """The header with which a proxy on this machine names a client's address."""
    return {"x-forwarded-for": f"2001:db8::{secrets.token_hex(2)}:{secrets.token_hex(2)}"}


def test_wrong_codes_lock_out_their_browser_and_not_the_hall(system):
    free, campus = FreeClass(system), campus_address()
    wrong, right = {"code": "AAAAAAAA", "name": "A"}, {"code": free.join_code(), "name": "A"}

    guesser = client(system, **campus)
    assert [guesser.post("/join", json=wrong).status_code for _ in range(11)] == [404] * 10 + [429]
    assert guesser.post("/join", json=right).status_code == 429

    without_cookies = [client(system, **campus).post("/join", json=wrong).status_code for _ in range(55)]
    assert without_cookies == [404] * 50 + [429] * 5
    assert ok(client(system, **campus).post("/join", json=right))["status"] == "waiting"


def sign_in(browser, username, password=PASSWORD):
    address = str(browser.base_url.join("/sign-in"))
    return browser.post(address, data={"username": username, "password": password}).status_code


def test_wrong_passwords_from_a_campus_leave_one_try_for_each_account(system):
    campus, password_hash = campus_address(), hash_password(PASSWORD)
    colleague, target = (new_account(system, "lecturer", password_hash=password_hash) for _ in range(2))
    system.sql(
        "INSERT INTO sign_in_failures (username_digest, address) SELECT n, :address FROM generate_series(1, 60) n",
        address=campus["x-forwarded-for"],
    )
    assert sign_in(client(system, **campus), colleague.username) == 303
    assert [sign_in(client(system, **campus), target.username, "guess") for _ in range(2)] == [401, 429]


def test_a_stranger_cannot_lock_a_lecturer_out_of_their_own_browser(system):
    campus, account = campus_address(), new_account(system, "lecturer", password_hash=hash_password(PASSWORD))
    own, stranger = client(system, **campus), client(system, **campus)
    assert sign_in(own, account.username) == 303
    assert [sign_in(stranger, account.username, "guess") for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(own, account.username) == 303
    assert [sign_in(own, account.username, "guess") for _ in range(6)] == [401] * 5 + [429]
