"""A student whose only sensor is a heart-rate strap."""

import numpy as np
from playwright.sync_api import expect

from hibalis.ingest.drivers.replay import Replay
from tests.browser.classes import personal_link
from tests.browser.dashboard import open_measurements, show_details
from tests.browser.pages import NUMBER, dialog, inspect, tile
from tests.support.campus import make_class
from tests.support.clients import as_role, client, ok
from tests.support.devices import ingesting
from tests.support.signals import strap


def test_tile_detail_and_own_page_say_that_it_gives_no_somnolence(system, new_page, tmp_path):
    lecture = make_class(system, 2)
    member = lecture.members[0]
    ok(as_role(system, "admin").patch(f"/courses/{lecture.course_id}", json={"free_seating": True}))
    link = personal_link(system, member)
    token = ok(client(system, link.rpartition("/")[2]).post("/student/sensor"))["token"]
    beats = strap(850 + 40 * np.sin(1.3 * np.arange(600)))
    with ingesting(system.url, tmp_path, {token: Replay(beats, speed=3)}):
        page = new_page(lecture.link)
        show_details(page)
        expect(tile(page, member.name).get_by_text("not measured")).to_be_visible(timeout=60_000)
        inspect(page, "strap-tile")
        tile(page, member.name).click()
        open_measurements(page)
        expect(dialog(page)).to_contain_text("The heart can't show drowsiness.")
        expect(page.locator('[data-reading="heart_rate"]')).to_have_text(NUMBER)
        expect(page.locator('[data-reading="hrv_rmssd"]')).to_have_text(NUMBER, timeout=60_000)
        expect(page.get_by_role("img", name="Raw signal of RR")).to_be_visible()
        expect(page.get_by_role("group", name="Band powers")).to_be_hidden()
        inspect(page, "strap-detail")
        own = new_page(link, phone=True)
        expect(own.locator("#reason")).to_contain_text("The heart can't show drowsiness.")
        inspect(own, "strap-student")
