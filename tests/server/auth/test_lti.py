"""Launches and lists of members, from a platform that is built on `lti1p3platform`."""

import time
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest

from hibalis.server.auth.access import COOKIE
from hibalis.server.lti.claims import role_of
from hibalis.store.auth import accounts, campus_identities
from hibalis.store.models import Account, Student
from tests.support.clients import as_role, client, new_account, ok, secret_for
from tests.support.lms import CLAIM, INSTRUCTOR, LEARNER, Lms, key_pair
from tests.support.waiting import until


@pytest.fixture
def admin(system):
    return as_role(system, "admin")


@pytest.fixture
def lms(system, admin):
    with Lms(system.url) as running:
        running.address = f"/lti/platforms/{ok(admin.post('/lti/platforms', json=running.details))['id']}"
        running.add("teacher", INSTRUCTOR)
        running.add("ada", LEARNER)
        yield running
        ok(admin.patch(running.address, json={"retired": True}))


class Visitor:
    """A browser's cookies, and the steps of a launch."""

    def __init__(self, system, lms, subject):
        self.system, self.lms, self.subject = system, lms, subject
        self.api = client(system)

    def begin(self, claims=None):
        address = self.api.get(self.lms.login_url(self.subject)).headers["location"]
        return self.lms.answer(dict(parse_qsl(urlsplit(address).query)), claims)

    def send(self, form):
        return self.api.post(
            form["launch_url"], data=form, headers={"origin": self.lms.url}, follow_redirects=True
        )

    def launch(self, claims=None):
        return self.send(self.begin(claims))

    def launched(self, path, claims=None):
        ok(self.launch(claims))
        return ok(self.api.get(path))


def class_list(system, lms):
    query = """SELECT s.name FROM students s JOIN enrolments ON s.id = student_id JOIN courses c ON c.id = course_id
        WHERE c.code = :code"""
    return sorted(row.name.split()[0] for row in system.sql(query, code=lms.tag))


def test_launches_make_one_account_course_and_student_and_join_nobody_by_name(system, admin, lms):
    namesake = {"number": lms.tag, "name": f"Ada {lms.tag}", "email": "same@example.org"}
    ok(admin.post("/students", json=namesake))
    lms.people["ada"]["lis_person_sourcedid"] = lms.tag
    ada, teacher = Visitor(system, lms, "ada"), Visitor(system, lms, "teacher")
    student = ada.launched("/student")
    assert student["number"].startswith("lms-")
    assert not any(student["consents"].values())
    assert Visitor(system, lms, "ada").launched("/student") == student
    assert ada.api.get("/account").status_code == 401

    as_administrator = {
        f"{CLAIM}roles": [INSTRUCTOR, "http://purl.imsglobal.org/vocab/lis/v2/system/person#Administrator"]
    }
    account = teacher.launched("/account", as_administrator)
    assert account["role"] == "lecturer"
    (course,) = Visitor(system, lms, "teacher").launched("/courses")["items"]
    assert (course["name"], course["lecturer_ids"], course["free_seating"]) == (
        lms.title,
        [account["id"]],
        True,
    )
    assert class_list(system, lms) == ["Ada"]

    next_term = {f"{CLAIM}context": {"id": "next", "label": lms.tag, "title": "Next\x00 term"}}
    codes = {each["code"] for each in teacher.launched("/courses", next_term)["items"]}
    assert codes == {lms.tag, f"{lms.tag} (2)"}

    for role in ("admin", "researcher"):
        ok(admin.patch(f"/accounts/{account['id']}", json={"role": role}))
        promoted = Visitor(system, lms, "teacher")
        assert "Sign in to it directly" in promoted.launch().text
        assert promoted.api.get("/account").status_code == 401


def test_a_student_number_joins_a_student_up_only_where_the_admin_vouches_for_it(system, admin, lms):
    ok(admin.patch(lms.address, json={"gives_student_numbers": True}))
    ok(admin.post("/students", json={"number": f"00{lms.tag}", "name": "Registered"}))
    lms.add("first", LEARNER, number=lms.tag)
    lms.add("second", LEARNER, number=lms.tag)
    assert Visitor(system, lms, "first").launched("/student")["name"] == "Registered"
    assert "Somebody else has your student number" in Visitor(system, lms, "second").launch().text


def test_a_bad_launch_is_refused_in_plain_words(system, admin, lms):
    ada = Visitor(system, lms, "ada")

    def refused(answer, words):
        assert answer.is_client_error
        assert words in answer.text
        assert ada.api.get("/student").status_code == 401

    for claims, words in (
        ({"aud": "other", "azp": "other"}, "meant for another tool"),
        ({"aud": ["hibalis", "other"], "azp": "other"}, "meant for another tool"),
        ({"iss": "other"}, "another learning platform"),
        ({f"{CLAIM}deployment_id": "2"}, "deployment, 2, is not registered"),
        ({f"{CLAIM}message_type": "LtiDeepLinkingRequest"}, "message_type"),
        ({f"{CLAIM}version": "1.1"}, "version"),
        ({f"{CLAIM}context": None}, "context"),
        ({"sub": ""}, "sub"),
        ({f"{CLAIM}roles": []}, "own instructors and students"),
    ):
        refused(ada.launch(claims), words)

    def signed_again(key, algorithm="RS256", **changes):
        form = ada.begin()
        claims = jwt.decode(form["id_token"], options={"verify_signature": False}) | changes
        return form | {"id_token": jwt.encode(claims, key, algorithm, {"kid": lms.registration.get_kid()})}

    refused(ada.send(signed_again(key_pair("other")[0])), "not signed with")
    refused(ada.send(signed_again(None, "none")), "not signed with")
    refused(ada.send(ada.begin() | {"id_token": "junk"}), "not signed with")
    refused(ada.send(signed_again(key_pair("first")[0], exp=time.time() - 600)), "It has expired")
    refused(ada.send(ada.begin() | {"error": "login_required"}), "did not sign you in (login_required)")

    elsewhere = Visitor(system, lms, "ada")
    form = elsewhere.begin()
    cookies = dict(elsewhere.api.cookies)
    refused(ada.send(form), "not begun in this browser")
    refused(ada.send(ada.begin() | {"id_token": form["id_token"]}), "earlier launch")
    assert class_list(system, lms) == []
    ok(elsewhere.send(form))
    ada.api.cookies.update(cookies)
    refused(ada.send(form), "has been used")

    form = ada.begin()
    ok(admin.patch(lms.address, json={"retired": True}))
    refused(ada.send(form), "Open the link in your course again")
    refused(ada.api.get(lms.login_url("ada")), "not registered")


def test_two_tabs_launch_at_once_and_the_platform_may_change_its_key(system, lms):
    ada = Visitor(system, lms, "ada")
    for form in [ada.begin(), ada.begin({"aud": ["hibalis", "other"]})]:
        assert ada.send(form).url.path == "/me"
    lms.use_key("other")
    assert ada.launch().url.path == "/me"
    (published,) = ok(ada.api.get(f"{system.url}/lti/keys"))["keys"]
    assert set(published) == {"kty", "n", "e", "kid", "alg", "use"}


def test_over_https_the_logins_cookie_is_one_that_another_site_can_post(system, lms):
    answer = client(system, **{"x-forwarded-proto": "https"}).get(lms.login_url("ada"))
    assert {"HttpOnly", "SameSite=none", "Secure"} <= set(answer.headers["set-cookie"].split("; "))


def test_a_signed_in_lecturer_is_asked_before_their_account_is_tied_and_an_admin_never_is(system, lms):
    def signed_in(subject, role):
        lms.add(subject, INSTRUCTOR)
        visitor, account = Visitor(system, lms, subject), new_account(system, role)
        secret = secret_for(system, "cookie", account_id=account.id)
        visitor.api.cookies.set(COOKIE, secret, urlsplit(system.url).hostname)
        return visitor, account

    def choose(visitor, username):
        return visitor.api.post(f"{system.url}/lti/first-visit", data={"username": username})

    visitor, account = signed_in("known", "lecturer")
    assert account.username in visitor.launch().text
    assert ok(visitor.api.get("/courses"))["total"] == 0
    assert choose(visitor, "somebody-else").status_code == 409
    assert choose(visitor, account.username).status_code == 303
    assert Visitor(system, lms, "known").launched("/account")["id"] == account.id

    with system.database.begin() as db:
        accounts.end_access(db, account)
    assert "sign in to it first" in Visitor(system, lms, "known").launch().text

    visitor, account = signed_in("borrower", "lecturer")
    visitor.launch()
    choose(visitor, "")
    assert ok(visitor.api.get("/account"))["id"] != account.id

    visitor, account = signed_in("manager", "admin")
    form = visitor.begin()
    visitor.api.post(form["launch_url"], data=form)
    assert choose(visitor, account.username).status_code == 409
    assert visitor.launched("/account")["role"] == "lecturer"


def test_a_student_keeps_their_record_when_a_campus_account_is_tied_and_untied(system, admin, lms):
    def launched_as():
        return Visitor(system, lms, "ada").launched("/student")["name"]

    student_id = system.value("SELECT id FROM students WHERE name = :name", name=launched_as())
    ok(admin.patch(f"/students/{student_id}", json={"name": "The first record"}))
    with system.database.begin() as db:
        person = campus_identities.Person("https://campus.example", lms.tag, "")
        campus_identities.tie_student_by_link(db, db.get_one(Student, student_id), person)
    assert launched_as() == "The first record"
    ok(admin.delete(f"/students/{student_id}/campus-account"))
    assert launched_as() == "The first record"


def test_a_lecturer_keeps_their_account_when_a_campus_account_is_tied_and_untied(system, lms):
    account_id = Visitor(system, lms, "teacher").launched("/account")["id"]
    with system.database.begin() as db:
        account = db.get_one(Account, account_id)
        person = campus_identities.Person("https://campus.example", lms.tag, "")
        campus_identities.tie_account(db, account, person, how="while signed in")
        campus_identities.untie(db, account, by=account)
        assert campus_identities.account_of(db, person) is None
    assert Visitor(system, lms, "teacher").launched("/account")["id"] == account_id


def test_the_list_of_members_keeps_the_class_current(system, admin, lms):
    lms.add("helper", INSTRUCTOR)
    lms.add("manager", INSTRUCTOR)
    lms.listed.pop()
    helper, manager = Visitor(system, lms, "helper"), Visitor(system, lms, "manager")
    ada, teacher = Visitor(system, lms, "ada"), Visitor(system, lms, "teacher")
    ok(helper.launch())
    ok(ada.launch())
    (course,) = manager.launched("/courses")["items"]
    guest = ok(admin.post("/students", json={"number": lms.tag, "name": "Guest"}))
    ok(admin.put(f"/courses/{course['id']}/students/{guest['id']}", json={}))

    lms.offers_list = True
    lms.add("ben", "Learner")
    lms.add("cleo", LEARNER)
    lms.add("observer", "Mentor")
    ok(teacher.launch())
    until(lambda: class_list(system, lms) == ["Ada", "Ben", "Cleo", "Guest"])
    assert (lms.assertions[0]["sub"], lms.assertions[0]["aud"]) == ("hibalis", f"{lms.url}/token")
    assert Visitor(system, lms, "ben").launched("/student")["name"] == f"Ben {lms.tag}"

    lms.failing_page = 2
    ok(teacher.launch())
    until(lambda: "status 500" in admin.get(f"{system.url}/admin/lms").text)
    assert class_list(system, lms) == ["Ada", "Ben", "Cleo", "Guest"]

    lms.failing_page = None
    lms.listed.remove(lms.people["ada"])
    lms.listed.remove(lms.people["helper"])
    lms.people["cleo"]["status"] = "Inactive"
    ok(admin.patch(lms.address, json={"token_audience": "other"}))
    ok(teacher.launch())
    until(lambda: class_list(system, lms) == ["Ben", "Guest"])
    assert lms.assertions[-1]["aud"] == "other"
    assert lms.title not in admin.get(f"{system.url}/admin/lms").text
    assert [ok(each.api.get("/courses"))["total"] for each in (teacher, manager, helper)] == [1, 1, 0]
    assert "The LMS" in {event["who"] for event in ok(admin.get("/audit", params={"q": lms.tag}))["items"]}

    ok(ada.api.get(f"{system.url}/me"))
    ok(Visitor(system, lms, "ada").launch({f"{CLAIM}roles": []}))
    assert class_list(system, lms) == ["Ben", "Guest"]


def test_a_long_list_is_stored_whole_and_a_shared_number_is_reported(system, admin, lms):
    ok(admin.patch(lms.address, json={"gives_student_numbers": True}))
    lms.offers_list, lms.page_size = True, 50
    for index in range(60):
        lms.add(f"learner{index}", LEARNER, number=f"{lms.tag}-{index % 59}")
    ok(Visitor(system, lms, "teacher").launch())
    until(lambda: "has their student number: 1." in admin.get(f"{system.url}/admin/lms").text)
    assert len(class_list(system, lms)) == 60


def test_a_registration_needs_https_and_is_made_once(admin, lms):
    assert (
        "already has this issuer"
        in admin.post("/lti/platforms", json=lms.details).json()["fields"]["client_id"]
    )
    for address in (
        "http://lms.invalid/keys",
        "http://localhost.invalid/",
        "lms.invalid",
        "https://[",
        "file:///k",
    ):
        answer = admin.patch(lms.address, json={"keys_url": address})
        assert list(answer.json()["fields"]) == ["keys_url"]


@pytest.mark.parametrize(
    ("roles", "role"),
    [
        (["Instructor"], "instructor"),
        (["http://purl.imsglobal.org/vocab/lis/v2/institution/person#Instructor", LEARNER], "learner"),
        (
            [INSTRUCTOR, "http://purl.imsglobal.org/vocab/lis/v2/membership/Instructor#TeachingAssistant"],
            "other",
        ),
        ([LEARNER, "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"], "other"),
    ],
)
def test_only_a_role_in_the_course_itself_counts(roles, role):
    assert role_of(roles) == role
