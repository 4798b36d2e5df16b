import pytest
from websockets.exceptions import ConnectionClosed

from hibalis.server.auth.passwords import hash_password
from tests.support.campus import make_class
from tests.support.clients import as_role, client, new_account, ok, secret_for
from tests.support.live import watching_class
from tests.support.system import run

PASSWORD = "correct horse battery"


@pytest.fixture
def account(system):
    return new_account(system, "lecturer", password_hash=hash_password(PASSWORD))


def sign_in(system, username, password=PASSWORD, **form):
    browser = client(system)
    return browser, browser.post(
        f"{system.url}/sign-in", data={"username": username, "password": password} | form
    )


def test_signing_in_gives_a_guarded_cookie_that_expires(system, account):
    browser, answer = sign_in(system, f" {account.username.upper()} ", next="//other.example")
    assert answer.headers["location"] == "/"
    assert {"HttpOnly", "SameSite=lax", "Max-Age=43200"} <= set(answer.headers["set-cookie"].split("; "))
    assert account.password_hash.startswith("$argon2id$")
    assert ok(browser.get("/account"))["id"] == account.id
    system.sql("UPDATE credentials SET expires_at = now() WHERE account_id = :id", id=account.id)
    assert browser.get("/account").status_code == 401


def test_guessing_is_throttled_even_when_it_then_hits(system, account):
    assert [sign_in(system, account.username, "guess")[1].status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(system, account.username)[1].status_code == 429
    system.sql("UPDATE sign_in_failures SET at = at - interval '16 min'")
    assert sign_in(system, account.username)[1].status_code == 303


def test_changing_the_password_needs_the_old_one_and_ends_other_sign_ins(system, account):
    elsewhere, _ = sign_in(system, account.username)
    own = client(system, secret_for(system, "api_token", account_id=account.id))
    wrong = own.post("/account/password", json={"current_password": "guess", "password": "a new password"})
    assert "current_password" in wrong.json()["fields"]
    ok(own.post("/account/password", json={"current_password": PASSWORD, "password": "a new password"}))
    assert elsewhere.get("/account").status_code == 401
    assert sign_in(system, account.username, "a new password")[1].status_code == 303


def test_a_password_link_works_once_and_ends_tokens(system, account):
    token = client(system, secret_for(system, "api_token", account_id=account.id))
    secret = run("account-link", account.username, "--data-dir", system.data_dir).strip().rpartition("/")[2]
    assert (
        client(system).post("/password-reset", json={"secret": secret, "password": "short"}).status_code
        == 422
    )
    tries = [
        client(system).post("/password-reset", json={"secret": secret, "password": "long enough now"})
        for _ in range(2)
    ]
    assert [answer.status_code for answer in tries] == [204, 404]
    assert token.get("/account").status_code == 401


def test_an_api_token_is_shown_once_and_can_be_revoked(system):
    own = as_role(system, "researcher")
    made = ok(own.post("/account/tokens", json={"label": "notebook"}))
    assert made["token"] not in own.get("/account/tokens").text
    ok(as_role(system, "admin").delete(f"/account/tokens/{made['id']}"))
    assert ok(client(system, made["token"]).get("/account"))["role"] == "researcher"
    ok(own.delete(f"/account/tokens/{made['id']}"))
    assert client(system, made["token"]).get("/account").status_code == 401


def test_retiring_a_lecturer_closes_their_open_dashboard(system):
    lecture = make_class(system)
    with watching_class(lecture) as board:
        board.next()
        ok(as_role(system, "admin").patch(f"/accounts/{lecture.lecturer_id}", json={"retired": True}))
        with pytest.raises(ConnectionClosed, match="1008"):
            board.until(lambda _: False)


def test_the_last_admin_cannot_lock_everyone_out(system):
    last = new_account(system, "admin", password_hash="set")
    system.sql("UPDATE accounts SET password_hash = NULL WHERE role = 'admin' AND id != :id", id=last.id)
    assert (
        as_role(system, "admin").patch(f"/accounts/{last.id}", json={"role": "lecturer"}).status_code == 409
    )
