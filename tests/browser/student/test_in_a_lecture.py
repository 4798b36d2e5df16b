"""A student takes part in a lecture with their phone."""

from playwright.sync_api import expect

from hibalis.core.readings import Reading
from tests.browser.classes import personal_link
from tests.browser.pages import ODD_NAME, button, fill, inspect
from tests.browser.phones import open_settings
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok
from tests.support.pdfs import deck_of
from tests.support.stored_scores import store_scores
from tests.support.waiting import until

_SMALL_TARGETS = """[...document.querySelectorAll("button, .button, summary, select, .switch, [name=text]")]
    .filter((node) => node.checkVisibility() && Math.min(node.offsetWidth, node.offsetHeight) < 44)
    .map((node) => node.outerHTML)"""


def test_with_no_sensor_and_no_consent_from_the_first_slide_to_the_recap(system, new_page):
    lecture = make_class(system, purposes=())
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    pdf = deck_of("Sampling", "Aliasing")
    deck_id = ok(lecturer.post(f"/courses/{lecture.course_id}/decks", files={"file": pdf}))["id"]
    ok(lecturer.put(f"{address}/slide", json={"deck_id": deck_id, "number": 1}))

    def lost():
        seen = ok(lecturer.get(f"{address}/now"))["stage"]["lost"]
        return seen["count"], [line["text"] for line in seen["lines"]]

    phone = new_page(personal_link(system, lecture.members[0]), phone=True, has_touch=True)
    expect(phone.get_by_role("heading", name="What you agree to")).to_be_in_viewport()
    button(phone, "Continue with these choices").tap()
    phone.reload()
    expect(phone.get_by_alt_text("What Sampling means")).to_be_in_viewport()
    expect(phone.get_by_role("switch")).to_have_count(0)
    expect(button(phone, "I'm lost")).to_be_in_viewport()
    inspect(phone, "phone-slide")

    button(phone, "I'm lost").tap()
    until(lambda: lost() == (1, []))
    button(phone, "Take it back").tap()
    until(lambda: lost() == (0, []))
    button(phone, "I'm lost").tap()
    fill(phone, {"What is unclear": ODD_NAME})
    ok(lecturer.put(f"{address}/slide", json={"deck_id": deck_id, "number": 2}))
    expect(phone.get_by_alt_text("What Aliasing means")).to_be_visible()
    button(phone, "Send").tap()
    until(lambda: lost() == (1, [ODD_NAME]))

    asked = {"text": "How fast must 4 kHz be sampled?", "choices": ["4 kHz", "8 kHz", "2 kHz"], "right": 1}
    question = ok(lecturer.post(f"{address}/questions", json=asked))
    expect(phone.get_by_text("not who answered what")).to_be_in_viewport()
    for choice in ("8 kHz", "2 kHz"):
        phone.get_by_role("button", name=choice).tap()
    expect(phone.get_by_text("Your answer is in")).to_be_visible()
    phone.reload()
    expect(phone.get_by_role("button", pressed=True)).to_contain_text("2 kHz")
    expect(phone.get_by_text("Right answer", exact=False).locator("visible=true")).to_have_count(0)
    expect(phone.locator("#question-news")).to_have_text(f"Your lecturer asks: {asked['text']}")
    inspect(phone, "phone-question")
    ok(lecturer.post(f"{address}/questions/{question['id']}/reveal"))
    expect(phone.get_by_role("button", name="8 kHz")).to_contain_text("Right answer")
    expect(phone.get_by_role("button", name="4 kHz")).to_be_disabled()
    inspect(phone, "phone-revealed")

    ok(lecturer.post(f"{address}/check-ins", json={"kind": "focus"}))
    expect(phone.get_by_text("Check-in from your lecturer")).to_be_in_viewport()
    assert phone.evaluate(_SMALL_TARGETS) == []
    button(phone, "5").tap()
    ok(lecturer.patch(f"/decks/{deck_id}", json={"on_phones": False}))
    expect(phone.locator("#slide")).to_be_hidden()

    ok(lecturer.post(f"{address}/end"))
    expect(phone.get_by_text("A question to revisit").filter(visible=True)).to_be_in_viewport()
    expect(phone.locator("#lost")).to_be_hidden()
    inspect(phone, "phone-recap")
    assert open_settings(phone).evaluate(_SMALL_TARGETS) == []


def test_the_phone_alone_wakes_a_student_who_asked_for_it(system, new_page):
    lecture = make_class(system, began_s_ago=100, purposes=("recording",))
    (member,) = lecture.members
    store_scores(lecture, member, [Reading(t, "drowsy", 20, 90, calibrated=True) for t in range(220)])
    phone, sent = new_page(personal_link(system, member), phone=True, has_touch=True), []
    phone.evaluate("() => { window.buzzes = []; navigator.vibrate = (pattern) => buzzes.push(pattern); }")
    expect(phone.locator("#word")).to_have_text("Drowsy")
    expect(phone.locator("#wake-up")).to_be_hidden()
    phone.on("request", lambda request: request.method == "GET" or sent.append(request.url))

    phone.get_by_role("switch", name="Wake me").tap()
    expect(phone.get_by_text("You seem to be dozing off")).to_be_in_viewport()
    inspect(phone, "phone-wake")
    button(phone, "I'm awake").tap()
    expect(phone.locator("#wake-up")).to_be_hidden()
    assert (phone.evaluate("buzzes.length"), sent) == (1, [])
    phone.reload()
    expect(phone.get_by_role("switch", name="Wake me")).to_be_checked()


def test_a_switch_that_is_being_saved_is_not_redrawn(system, new_page):
    lecture = make_class(system, purposes=())
    phone, held = new_page(personal_link(system, lecture.members[0]), phone=True), []
    phone.route("**/consent?*", lambda route: held.append(route))
    recording, named, research = phone.locator("#consent").get_by_role("switch").all()
    recording.check()
    # Another tab's change sends a status that knows nothing of this page's presses.
    other = phone.context.new_page()
    other.goto(phone.url)
    other.get_by_role("switch", name="Research use").check()
    named.check()
    expect(research).to_be_checked()
    assert (recording.is_checked(), named.is_checked()) == (True, True)
    for route in held:
        route.continue_()
    expect(other.locator("#consent").get_by_role("switch", checked=True)).to_have_count(3)
    expect(phone.locator("#consent").get_by_role("switch", checked=True)).to_have_count(3)
