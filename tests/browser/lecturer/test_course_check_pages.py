"""The course check, as a lecturer, a student and a researcher meet it."""

from playwright.sync_api import expect

from hibalis.store.auth import accounts
from tests.browser.pages import button, loading
from tests.support.answered import add_answered_session, ask
from tests.support.campus import make_class
from tests.support.clients import new_account, secret_for
from tests.support.waiting import until


def test_a_course_asks_is_told_and_adopts_weights(system, new_page):
    lecture = make_class(system, 8, began_s_ago=900)
    board = new_page(lecture.link)
    board.goto(f"{system.url}/courses/{lecture.course_id}")
    expect(board.locator("#course-check")).to_contain_text("Not yet checked")
    button(board, "Check them").click()
    board.get_by_label("Questions a lecture").select_option("3")
    button(board, "Save").click()
    expect(button(board, "Questions: 3 a lecture")).to_be_visible()
    until(lambda: system.value("SELECT question_at FROM sessions WHERE id = :id", id=lecture.session_id))

    with system.database.begin() as db:
        path = accounts.student_path(db, lecture.members[0].student_id)
    phone = new_page(system.url + path, phone=True)
    expect(phone.locator("#reading")).to_be_visible()
    ask(lecture)
    expect(phone.locator("#score-hidden")).to_be_visible()
    button(phone, "Elsewhere").click()
    expect(phone.locator("#reading")).to_be_visible()

    for days_ago in (2, 1):
        add_answered_session(lecture, lecture.members, days_ago, questions=12)
    board.reload()
    board.goto(f"{system.url}/sessions/{lecture.session_id}/review")
    expect(board.locator("#course-check")).to_contain_text("read it as effort only")
    board.set_viewport_size({"width": 390, "height": 800})

    secret = secret_for(
        system, "sign_in_link", label="/research", account_id=new_account(system, "researcher").id
    )
    card = new_page(f"{system.url}/enter/{secret}").locator(f'[data-course-weights="{lecture.course_id}"]')
    button(card, "Learn weights").click()
    expect(card).to_contain_text("beat the default")
    with loading(card.page):
        button(card, "Adopt them").click()
    button(card, "Back to the default").click()
    expect(card).to_contain_text("default weights")
