"""Courses that no admin has to enter: from an LMS on another site, or made by their lecturer."""

from playwright.sync_api import expect

from tests.support.clients import as_role, client, new_account, ok, secret_for
from tests.support.lms import INSTRUCTOR, LEARNER, Lms


def link_to(system, account, path):
    return f"{system.url}/enter/{secret_for(system, 'sign_in_link', label=path, account_id=account.id)}"


def test_from_registering_a_platform_to_a_learners_launch_inside_a_frame(system, new_page):
    with Lms(system.url) as lms:
        lms.add("teacher", INSTRUCTOR)
        lms.add("ada", LEARNER)
        admin = new_page(link_to(system, new_account(system, "admin"), "/admin/lms"))
        admin.get_by_role("button", name="Register a platform").click()
        for name, value in (lms.details | {"deployment_ids": "7, 8"}).items():
            admin.locator(f"#new-platform [name={name}]").fill(value)
        admin.get_by_role("button", name="Save").click()
        edit = admin.get_by_role("button", name=f"Edit: LMS {lms.tag}")
        expect(edit).to_be_visible()

        lecturer = new_account(system, "lecturer")
        teacher = new_page(link_to(system, lecturer, "/"))
        teacher.goto(f"{lms.url}/open?as=teacher")
        expect(teacher.get_by_text("Its deployment, 1, is not registered")).to_be_visible()
        edit.click()
        expect(admin.locator("#platform [name=deployment_ids]")).to_have_value("7 8")
        admin.locator("#platform [name=deployment_ids]").fill("7 1")
        with admin.expect_response("**/lti/platforms/*"):
            admin.get_by_role("button", name="Save").click()

        teacher.goto(f"{lms.url}/open?as=teacher")
        teacher.get_by_role("button", name="Both are me").click()
        expect(teacher.get_by_role("heading", name=lms.title)).to_be_visible()
        assert ok(as_role(system, "admin").get("/courses", params={"q": lms.tag}))["items"][0][
            "lecturer_ids"
        ] == [lecturer.id]

        course = new_page(f"{lms.url}/course?as=ada", phone=True, locale="de")
        link = course.frame_locator("iframe").get_by_role("link", name="Hibalis öffnen")
        expect(link).to_be_visible()
        assert course.context.cookies() == []
        with course.context.expect_page() as opened:
            link.click()
        expect(opened.value).to_have_url(f"{system.url}/me")
        expect(opened.value.get_by_text(lms.title).first).to_be_visible()


def test_an_admin_lets_lecturers_make_their_own_courses(system, new_page):
    lecturer = new_account(system, "lecturer")
    api = client(system, secret_for(system, "api_token", account_id=lecturer.id))
    home = new_page(link_to(system, lecturer, "/"), phone=True)
    expect(home.get_by_role("button", name="New course")).to_have_count(0)
    settings = new_page(link_to(system, new_account(system, "admin"), "/admin/settings"))
    settings.get_by_label("Lecturers may make their own courses").check()
    try:
        with settings.expect_response("**/api/v1/installation"):
            settings.get_by_role("button", name="Save", exact=True).click()
        home.reload()
        home.get_by_role("button", name="New course").click()
        home.locator("#new-course [name=name]").fill("My own")
        home.locator("#new-course [name=code]").fill(lecturer.username)
        home.get_by_role("button", name="Make the course").click()
        expect(home.get_by_role("heading", name="My own")).to_be_visible()
        for_another = {"code": "x", "name": "x", "lecturer_ids": [new_account(system, "lecturer").id]}
        assert "lecturer_ids" in api.post("/courses", json=for_another).json()["fields"]
    finally:
        ok(as_role(system, "admin").patch("/installation", json={"lecturers_add_courses": False}))
    assert api.post("/courses", json={"code": "x", "name": "x"}).status_code == 403
    (course,) = ok(api.get("/courses"))["items"]
    assert (course["lecturer_ids"], course["free_seating"]) == ([lecturer.id], True)
