"""A student's page and the projector, in Japanese and in German."""

import re

from playwright.sync_api import expect

from tests.browser.classes import personal_link, rename
from tests.browser.pages import button, inspect, loading
from tests.browser.phones import open_settings
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok
from tests.support.pdfs import deck_of

_TEXTS = """() => {
    const page = document.body.cloneNode(true);
    for (const node of page.querySelectorAll("script, noscript, kbd, [lang]")) node.remove();
    const spoken = [...page.querySelectorAll("*")].map((each) => [each.ariaLabel, each.title, each.dataset.confirm]);
    return [document.title, page.textContent, ...spoken].join(" ");
}"""
_NAMES = "Hibalis Bluetooth Polar Muse Chrome Edge Linux Lecturer OK chrome flags enable web bluetooth me"


def english_on(page):
    """Returns the words in Latin letters that are not names, whether they are in view or not."""
    return set(re.findall(r"[A-Za-z]{2,}", page.evaluate(_TEXTS))) - set(_NAMES.split())


def test_the_browser_chooses_japanese_and_the_switch_german(system, new_page):
    lecture = make_class(system, purposes=())
    (member,), lecturer, address = lecture.members, as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    rename(system, member, "山田 花子")
    naming = "UPDATE courses SET name = '信号処理', code = :code WHERE id = :id"
    system.sql(naming, id=lecture.course_id, code=f"信-{lecture.course_id}")
    system.sql("UPDATE devices SET name = '椅子 ' || id WHERE id = :id", id=member.device_id)
    deck_id = ok(lecturer.post(f"/courses/{lecture.course_id}/decks", files={"file": deck_of("1")}))["id"]
    ok(lecturer.put(f"{address}/slide", json={"deck_id": deck_id, "number": 1}))
    phone = new_page(personal_link(system, member), phone=True, locale="ja-JP")
    expect(phone.locator("html")).to_have_attribute("lang", "ja")
    with phone.expect_response("**/consent?*"):
        phone.get_by_role("switch", name="記録", exact=True).check()
    stored = "SELECT wording FROM consents WHERE student_id = :id AND language = 'ja'"
    assert phone.locator("[id^=recording-][id$=about]").inner_text() in system.value(
        stored, id=member.student_id
    )
    inspect(phone, "japanese-consent")
    phone.locator("#consent-answered").click()
    button(phone, "わかりません").click()
    ok(lecturer.post(f"{address}/check-ins", json={"kind": "focus"}))
    expect(phone.get_by_text("どのくらい集中していますか")).to_be_visible()
    assert english_on(phone) == set()
    button(phone, "5").click()
    asked = {"text": "2 × 4 = ?", "choices": ["6", "8"], "right": 1}
    ok(lecturer.post(f"{address}/questions", json=asked))
    phone.get_by_role("button", name="A 6").click()
    expect(phone.locator("#question-status")).to_contain_text("回答を受け付けました")
    inspect(phone, "japanese-lecture")

    projector = new_page(lecture.link, locale="ja-JP")
    expect(projector.locator("html")).to_have_attribute("lang", "en")
    projector.goto(f"{system.url}{address}/projector")
    expect(projector.locator("#answers")).to_have_text("回答 1 件")
    assert english_on(projector) == set()
    inspect(projector, "japanese-projector")

    with loading(phone):
        phone.get_by_role("combobox", name="言語").select_option(label="Deutsch")
    expect(phone.get_by_text("Folie 1 von 1")).to_be_visible()
    inspect(phone, "german-lecture")
    ok(lecturer.post(f"{address}/end"))
    expect(phone.get_by_text("Eine Frage zum Wiederholen").filter(visible=True)).to_be_visible()
    expect(phone.locator("#recap-chooser option")).to_have_text(re.compile(r"^\d\d\.\d\d\.\d{4}"))
    expect(open_settings(phone).get_by_text("in einer anderen Sprache")).to_be_visible()
    inspect(phone, "german-recap")
    phone.goto(f"{system.url}/me/not-a-link")
    expect(phone.locator("main")).to_contain_text("Dieser Link wurde benutzt oder ersetzt")
