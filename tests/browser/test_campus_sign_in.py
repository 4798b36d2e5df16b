"""Campus sign-in from end to end, against a provider that shares no code with Authlib."""

import secrets
import time
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from hibalis.store.auth import campus_identities
from tests.browser.pages import button, fill, go, inspect, loading, row, submit
from tests.browser.phones import open_settings
from tests.support.campus import make_class
from tests.support.campus_provider import Provider
from tests.support.clients import as_role, client, new_account, ok, secret_for
from tests.support.prepared import prepared
from tests.support.system import System

SIGN_IN, TIE = "Sign in with your campus account", "Tie my campus account"


@pytest.fixture(scope="module")
def provider(tmp_path_factory):
    with Provider(tmp_path_factory.mktemp("provider")) as running:
        yield running


@pytest.fixture(scope="module")
def system(provider, tmp_path_factory):
    with System(prepared(tmp_path_factory.mktemp("campus") / "data"), env=provider.settings) as running:
        provider.redirect_uri = f"{running.url}/sign-in/campus/callback"
        yield running
    assert "Traceback" not in running.output, running.output


@pytest.fixture(autouse=True)
def _in_good_order(system, provider):
    provider.behave()


@pytest.fixture
def admin(system):
    return as_role(system, "admin")


@pytest.fixture
def student(admin):
    return ok(admin.post("/students", json={"number": f"00{secrets.randbelow(10**9)}", "name": "Ana Silva"}))


def log_in(page, login, by=SIGN_IN, confirms=True):
    if by == TIE and page.locator("#settings").count():
        open_settings(page)
    go(page, by)
    fill(page, {"Campus login": login})
    with loading(page):
        button(page, "Log in").click()
    if by != SIGN_IN and confirms:
        with loading(page):
            button(page, "Yes, it is mine").click()
    return page


def link_of(admin, student):
    return ok(admin.post(f"/students/{student['id']}/link"))["link"]


def says(page, words):
    expect(page.locator("main")).to_contain_text(words)


def is_signed_out(page):
    return not {"hibalis", "hibalis_student"} & {cookie["name"] for cookie in page.context.cookies()}


def test_a_student_is_tied_by_their_number_and_links_stop_working(system, new_page, admin, student):
    earlier = new_page(link_of(admin, student))
    phone = new_page(f"{system.url}/me", phone=True)
    inspect(phone, "campus-student-sign-in")
    log_in(phone, f"ana#{student['number'].lstrip('0')}")
    says(phone, "Only you, with your campus account")
    assert earlier.reload().status == 401

    link = link_of(admin, student)
    holder = client(system, link.rpartition("/")[2])
    assert holder.get("/student/data").status_code == 403
    assert holder.patch("/student/consent", json={"recording": True}).status_code == 403
    assert is_signed_out(new_page(link))
    phone.reload()
    says(phone, "Turned away")
    says(phone, "The student's link, issued by Admin")
    inspect(phone, "campus-student")
    assert ok(admin.get("/audit?q=with the campus account"))["items"][0]["who"] == "The student"


def test_a_scanned_label_is_claimed_on_the_way_back_from_the_campus(system, new_page, admin):
    lecture = make_class(system)
    (member,) = lecture.members
    ok(admin.patch(f"/courses/{lecture.course_id}", json={"free_seating": True}))
    number = system.value("SELECT number FROM students WHERE id = :id", id=member.student_id)
    code = system.value("SELECT claim_code FROM devices WHERE id = :id", id=member.device_id)
    phone = log_in(new_page(f"{system.url}/claim/{code}", phone=True), f"scanner#{number}")
    expect(button(phone, "Leave")).to_be_visible()
    held = "SELECT device_id FROM claims WHERE student_id = :id AND status = 'held'"
    assert system.value(held, id=member.student_id) == member.device_id


def test_a_student_without_a_number_is_tied_once_through_their_link(system, new_page, admin, student):
    says(log_in(new_page(f"{system.url}/me"), "bo"), "doesn't know this campus account")
    link = link_of(admin, student)
    other = log_in(new_page(link), "other#1", by=TIE, confirms=False)
    button(other, "Yes, it is mine").click()
    says(other, "another student number")
    says(log_in(new_page(link), "bo", by=TIE), "Only you")
    says(log_in(new_page(f"{system.url}/sign-in?next=/admin/audit"), "bo"), "Ana Silva")


def test_an_admin_cannot_get_round_a_tie_quietly(system, provider, new_page, admin, student):
    phone = log_in(new_page(f"{system.url}/me"), login := f"cy#{student['number']}")
    ok(admin.patch(f"/students/{student['id']}", json={"number": "666"}))
    says(log_in(new_page(f"{system.url}/me"), "accomplice#666"), "Another campus account is tied")
    with system.database.begin() as db:
        campus_identities.note_provider(db, issuer=provider.issuer, client_id="hibalis", student_claim="room")
    phone.reload()
    for words in (
        "to 666",
        "another campus account with this number",
        "number: student_number",
        "number: room",
    ):
        says(phone, words)

    sleeping = link_of(admin, student)
    desk = new_page(
        f"{system.url}/enter/{secret_for(system, 'sign_in_link', account_id=ok(admin.get('/account'))['id'])}"
    )
    desk.goto(f"{system.url}/admin/students?q=666")
    button(desk, "Untie: Ana Silva").first.click()
    submit(desk, "Untie")
    expect(row(desk, "666").get_by_text("New link").first).to_be_visible()
    assert client(system, sleeping.rpartition("/")[2]).get("/student").status_code == 401
    says(log_in(new_page(f"{system.url}/me"), login), "Admin untied this campus account")


def test_a_retired_student_signs_in(system, new_page, admin, student):
    ok(admin.patch(f"/students/{student['id']}", json={"retired": True}))
    says(log_in(new_page(f"{system.url}/me"), f"di#{student['number']}"), "Only you")


def test_staff_tie_their_account_and_come_back_to_the_page_they_asked_for(system, new_page, admin):
    account = new_account(system, "admin")
    own = new_page(
        f"{system.url}/enter/{secret_for(system, 'sign_in_link', label='/account', account_id=account.id)}"
    )
    says(log_in(own, "eva", by=TIE), "You can sign in with it")
    inspect(own, "campus-account")

    page = new_page(asked_for := f"{system.url}/admin/students?q=a%26b")
    inspect(page, "campus-sign-in")
    assert log_in(page, "eva").url == asked_for
    elsewhere = quote(system.url.removeprefix("http:") + "/account")
    page.goto(f"{system.url}/sign-in/campus?next={elsewhere}")
    assert page.url == f"{system.url}/"
    page.goto(f"{system.url}/sign-in/campus?tie=account&proof=guess")
    fill(page, {"Campus login": "eva"})
    button(page, "Log in").click()
    says(page, "did not begin on your own page")

    ok(admin.patch(f"/accounts/{account.id}", json={"retired": True}))
    says(log_in(new_page(f"{system.url}/sign-in"), "eva"), "account is retired")


def test_a_tie_needs_a_fresh_login_and_its_owners_word(system, provider, new_page, admin, student):
    link = link_of(admin, student)
    for auth_time, cause in ((int(time.time()) - 86400, "an old one"), (None, "no auth_time")):
        provider.behave(claims={"auth_time": auth_time})
        says(log_in(new_page(link), "left-open", by=TIE, confirms=False), cause)
    provider.behave()
    page = log_in(new_page(link, phone=True), "ivy", by=TIE, confirms=False)
    says(page, "Campus ivy")
    says(page, "sign in as Ana Silva")
    inspect(page, "confirm-tie")
    go(page, "Cancel")
    assert system.value("SELECT count(*) FROM campus_ties WHERE student_id = :id", id=student["id"]) == 0


def test_staff_do_not_depend_on_user_info(system, provider, new_page, admin):
    provider.behave(no_user_info=True)
    added = ok(admin.post("/accounts", json={"username": "jo", "name": "Jo", "role": "lecturer"}))
    log_in(new_page(added["link"]), "jo", by="Use my campus account instead")
    expect(log_in(new_page(f"{system.url}/sign-in"), "jo").get_by_role("link", name="Jo")).to_be_visible()


def test_a_password_link_ties_once_and_a_later_one_ends_the_tie(system, new_page, admin):
    added = ok(admin.post("/accounts", json={"username": "fay", "name": "Fay", "role": "lecturer"}))
    says(log_in(new_page(f"{system.url}/sign-in"), "fay"), "doesn't know this campus account")
    page = log_in(new_page(added["link"]), "fay", by="Use my campus account instead")
    expect(page.get_by_role("link", name="Fay")).to_be_visible()
    assert page.goto(added["link"]).status == 404

    secret = ok(admin.post(f"/accounts/{added['id']}/password-link"))["link"].rpartition("/")[2]
    ok(client(system).post("/password-reset", json={"secret": secret, "password": "a few long words"}))
    page.goto(f"{system.url}/sign-in/campus")
    says(page, "doesn't know this campus account")


def test_a_token_that_is_wrong_in_any_way_is_refused_and_new_keys_are_taken(
    system, provider, new_page, student
):
    page = log_in(new_page(f"{system.url}/me"), f"gil#{student['number']}")
    page.context.clear_cookies(name="hibalis_student")
    for fault, cause in (
        ({"claims": {"iss": f"{provider.issuer}/other"}}, "iss"),
        ({"claims": {"aud": "another-client", "azp": "hibalis"}}, "aud"),
        ({"claims": {"exp": int(time.time()) - 300}}, "expired"),
        ({"claims": {"nonce": "replayed"}}, "nonce"),
        ({"claims": {"sub": "someone-else"}}, "about someone else"),
        ({"signature": "foreign"}, "signature"),
        ({"signature": "none"}, "algorithm"),
    ):
        provider.behave(**fault)
        assert page.goto(f"{system.url}/sign-in/campus?next=/me").status == 502, fault
        says(page, cause)
        assert is_signed_out(page)

    provider.kid = "second"
    provider.behave()
    says(log_in(new_page(f"{system.url}/me"), f"gil#{student['number']}"), "Only you")


def test_a_wrong_state_and_a_refusal_sign_nobody_in(system, new_page, student):
    page = new_page(f"{system.url}/me")
    go(page, SIGN_IN)
    page.context.new_page().goto(f"{system.url}/sign-in/campus")  # Now another state is awaited.
    fill(page, {"Campus login": f"hal#{student['number']}"})
    button(page, "Log in").click()
    says(page, "not begun in this browser")
    assert is_signed_out(page)
    says(new_page(page.url), "not begun in this browser")
    says(log_in(new_page(f"{system.url}/me"), ""), "access_denied")


def test_while_the_provider_is_down_it_says_so_and_links_work(system, provider, new_page, admin, student):
    provider.behave(down=True)
    page = new_page(f"{system.url}/sign-in?next=/account")
    go(page, SIGN_IN)
    says(page, "can't be reached just now")
    go(page, "Back to sign-in")
    assert page.url == f"{system.url}/sign-in?next=/account"
    says(new_page(link_of(admin, student)), "Ana Silva")


def test_the_campus_vouches_for_a_newcomer_who_has_the_projectors_code(system, new_page, admin):
    lecture = make_class(system)
    ok(admin.patch(f"/courses/{lecture.course_id}", json={"free_seating": True}))
    code = system.value("SELECT join_code FROM sessions WHERE id = :id", id=lecture.session_id)
    number = f"7{secrets.randbelow(10**9)}"
    guesser = log_in(new_page(f"{system.url}/join/WRONG", phone=True), f"new#{number}")
    assert is_signed_out(guesser)
    phone = log_in(new_page(f"{system.url}/join/{code}", phone=True), f"new#{number}")
    says(phone, "What you agree to")
    assert ok(admin.get(f"/courses/{lecture.course_id}/students", params={"q": number}))["total"] == 1
    assert system.value("SELECT name FROM students WHERE number = :number", number=number) == "Campus new"
