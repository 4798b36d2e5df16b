"""A real person's recording, all the way to a moving tile and into Postgres."""

import os
import re
import signal

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from hibalis.store.models import Recording, Student
from hibalis.store.signal.raw_blocks import load_signals
from tests.browser.dashboard import show_details
from tests.browser.pages import go, inspect, open_details
from tests.support.campus import make_class, with_details
from tests.support.guides import commands_of, run_in
from tests.support.prepared import prepared
from tests.support.recordings import recording
from tests.support.system import System, analyze
from tests.support.waiting import until

NUMBER = re.compile(r"^\d")
# The past weeks are analysed at a low priority. Beside parallel tests, that process would hardly get a turn.
_AT_FULL_PRIORITY = """
import os, sys
if "demo-history" in sys.orig_argv:
    del os.nice
"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "sitecustomize.py").write_text(_AT_FULL_PRIORITY)
    with System(
        prepared(folder / "data"),
        "demo",
        "--history",
        "--students",
        8,
        "--replay",
        recording("eegmat/00_rest.edf"),
        env={"PYTHONPATH": folder},
    ) as system:
        yield system
    assert "Traceback" not in system.output


def replayed_tile(page):
    return page.get_by_test_id("tile").filter(has_text="00_rest.edf")


def test_the_link_opens_a_simulated_class_in_which_the_replayed_tile_moves(demo, new_page):
    page = new_page(demo.link)
    expect(page.get_by_test_id("tile")).to_have_count(9)
    expect(page.get_by_text("Simulated class")).to_be_visible()
    show_details(page)
    tile = replayed_tile(page)
    expect(tile).to_have_attribute("data-concentration", NUMBER)
    for _ in range(3):
        expect(tile).not_to_have_attribute("data-concentration", tile.get_attribute("data-concentration"))
    expect(tile).to_have_attribute("data-somnolence", NUMBER)
    expect(page.locator("#timeline .scatterlayer .trace")).to_have_count(4)  # Two lines, with their bands.
    expect(page.locator('[data-testid="tile"][data-state="offline"]')).to_have_count(0)


def test_postgres_holds_the_files_own_samples_and_the_readings_that_analyze_prints(demo):
    file = recording("eegmat/00_rest.edf")
    with demo.database.begin() as db:
        stored = until(lambda: db.scalar(select(Recording).join(Student).where(Student.name == file.name)))
        until(lambda: load_signals(db, stored).duration_s >= 15)
        signals = load_signals(db, stored)
    assert signals.gaps == []
    for original in edfio.read_edf(file).signals:
        samples = signals.samples(original.label)
        np.testing.assert_array_equal(samples, original.data[: len(samples)].astype(np.float32))

    query = "SELECT * FROM readings JOIN methods ON id = method_id WHERE recording_id = :id ORDER BY time_s"
    until(lambda: len(demo.sql(query, id=stored.id)) >= 15)
    rows = with_details(demo, demo.sql(query, id=stored.id))
    assert sum(row.concentration is not None for row in rows) >= 5
    for row, printed in zip(rows, analyze(file), strict=False):
        assert row.version
        assert (row.time_s, row.state) == (int(printed["time_s"]), printed["state"])
        for name in ("concentration", "somnolence", "quality", "heart_rate", "breathing_rate"):
            assert getattr(row, name) == (pytest.approx(float(printed[name])) if printed[name] else None)
        assert {name: printed[name] for name in row.details} == {n: str(v) for n, v in row.details.items()}


def test_a_reload_brings_back_the_history(demo, new_page):
    page = new_page(demo.link)
    show_details(page)
    line = replayed_tile(page).locator("path.concentration")
    until(lambda: (line.get_attribute("d") or "").count("L") >= 8)
    page.reload()
    first_drawn = until(lambda: line.get_attribute("d"))
    assert first_drawn.count("L") >= 8


def test_cut_off_it_says_so_and_greys_out_and_comes_back_with_its_history(demo, new_page):
    page = new_page(demo.link)
    expect(replayed_tile(page)).to_have_attribute("data-concentration", NUMBER)
    show_details(page)
    os.kill(demo.child("server"), signal.SIGSTOP)  # Silence, as when a cable is pulled: nothing closes.
    try:
        expect(page.get_by_text("Connection lost")).to_be_visible()
        expect(page.locator(".fades")).to_have_css("filter", "grayscale(1)")
    finally:
        demo.kill("server")
    expect(page.get_by_text("Connection lost")).to_be_hidden()
    assert replayed_tile(page).locator("path.concentration").get_attribute("d").count("L") >= 8
    expect(replayed_tile(page)).to_have_attribute("data-concentration", NUMBER)


def test_one_click_changes_the_role_and_past_weeks_are_there_to_review_and_export(demo, new_page):
    until(lambda: demo.value("SELECT count(*) FROM recordings WHERE session_id = 3") == 8, within_s=300)
    assert demo.value("SELECT count(*) FROM sessions WHERE ended_at IS NOT NULL") == 3
    assert demo.value("SELECT ended_at FROM sessions ORDER BY id DESC LIMIT 1") is None
    page = new_page(demo.link)
    go(page, "Admin")
    expect(page.get_by_role("heading", name="Status", exact=True)).to_be_visible()
    page.set_viewport_size({"width": 1366, "height": 768})
    assert page.locator(".bar").bounding_box()["height"] < 60, "the bar is one line"
    go(page, "Researcher")
    expect(page.get_by_role("row").filter(has_text="Signals and Systems")).to_have_count(4)
    go(page, "Student")
    expect(page.get_by_role("heading", name="Aiko")).to_be_visible()
    expect(page.locator("#slide img")).to_be_in_viewport()
    expect(page.locator("#consent-first")).to_be_hidden()
    inspect(page, "demo-student")
    go(page, "Lecturer")
    expect(page.get_by_test_id("tile")).to_have_count(9)
    expect(page.locator("#sentence")).to_contain_text("lost on this slide")
    page.goto(f"{demo.url}/sessions/3/review")
    open_details(page)
    expect(page.get_by_role("row").filter(has_text="Video").first).to_contain_text(
        re.compile("less effort|drowsier")
    )
    inspect(page, "demo-review")


def test_the_commands_of_the_researchers_guide_work(demo, tmp_path):
    live = (
        "SELECT count(DISTINCT id) FROM recordings JOIN raw_blocks ON recording_id = id WHERE session_id = 4"
    )
    until(lambda: demo.value(live) == 9)
    (tmp_path / ".local/share/hibalis").mkdir(parents=True)
    (tmp_path / ".local/share/hibalis/demo").symlink_to(demo.data_dir)
    start, *commands = commands_of("researchers/guide.md")
    assert start == "scripts/demo"
    for command in commands:
        run_in(tmp_path, command)
    scores = (tmp_path / "scores.csv").read_text().splitlines()
    assert scores[0].startswith("file,time_s,state,concentration,somnolence")
    assert len({line.partition(",")[0] for line in scores[1:]}) >= 9


def test_help_opens_the_dashboards_page_of_the_manual(demo, new_page):
    page = new_page(demo.link)
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Help").click()
    expect(opened.value.get_by_role("heading", level=1)).to_have_text("The dashboard")
    inspect(opened.value, "manual")


def test_outside_the_demo_no_page_offers_another_role(system, new_page):
    page = new_page(make_class(system).link)
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    expect(page.get_by_role("group", name="See the demo as")).to_have_count(0)


def test_without_the_link_there_is_only_a_sign_in(demo, new_page):
    page = new_page(f"{demo.url}/sessions/1")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
