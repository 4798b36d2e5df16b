"""A study from both ends: the lecturer's agenda and questionnaire, and the researcher's page."""

import re
import subprocess
import sys
import zipfile

from playwright.sync_api import expect

from tests.browser.classes import personal_link
from tests.browser.dashboard import more
from tests.browser.pages import ODD_NAME, button, dialog, inspect, loading, row
from tests.support.audience import audience_upload
from tests.support.campus import make_class
from tests.support.clients import new_account, secret_for
from tests.support.recordings import RECORDINGS
from tests.support.studied import studied_class
from tests.support.waiting import until

ANNOTATED = RECORDINGS.parent / "field_inputs" / "annotations_with_durations.edf"


def test_the_agenda_and_the_questionnaire_reach_a_phone(system, new_page):
    lecture = make_class(system)
    system.sql("UPDATE courses SET research_tools = true WHERE id = :id", id=lecture.course_id)
    board, phone = new_page(lecture.link), new_page(personal_link(system, lecture.members[0]), phone=True)
    more(board, "Research protocol")
    inspect(board, "agenda")
    button(board, "Start the protocol").click()
    for page in (board, phone):
        expect(page.get_by_text("Rest: Sit back and rest, eyes open. Addition in 3 min.")).to_be_visible()
    button(board, "Ask").click()
    board.get_by_role("button", name="questionnaire").click()
    questions = phone.locator("#check-in fieldset")
    expect(questions).to_have_count(8)
    inspect(phone, "questionnaire")
    for question in questions.all():
        button(question, "5").click()
    answered = "SELECT sum(level) FROM ratings WHERE student_id = :id"
    until(lambda: system.value(answered, id=lecture.members[0].student_id) == 40)
    more(board, "Research protocol")
    button(board, "Stop the protocol").click()
    expect(phone.get_by_text("Sit back")).to_be_hidden()


def test_a_researcher_exports_and_runs_a_study(system, new_page):
    lecture = studied_class(system)
    relabel = "UPDATE markers SET label = :label WHERE session_id = :id AND label = 'Rest'"
    system.sql(relabel, label=f"</script>{ODD_NAME}", id=lecture.session_id)
    secret = secret_for(
        system, "sign_in_link", label="/research", account_id=new_account(system, "researcher").id
    )
    page = new_page(f"{system.url}/enter/{secret}")
    page.get_by_label("Course").fill(
        system.value("SELECT code FROM courses WHERE id = :id", id=lecture.course_id)
    )
    with loading(page):
        button(page, "Filter").click()
    page.get_by_label(f"Session {lecture.session_id}", exact=True).check()

    button(page, "Export").click()
    dialog(page).get_by_text("Only some students").click()
    expect(dialog(page).locator(".subjects input")).to_have_count(3)
    dialog(page).locator(".subjects input").first.check()
    ticked = dialog(page).locator(".subjects input").first.get_attribute("value")
    with page.expect_response(lambda response: "study=spring" in response.url):
        dialog(page).get_by_label("Your study's name").fill("spring")
        page.keyboard.press("Tab")
    expect(dialog(page).get_by_text("under those of “spring”")).to_be_visible()
    expect(dialog(page).locator(".subjects input:checked")).to_have_count(1)
    inspect(page, "research-export")
    button(page, "Start the export").click()
    with page.expect_download(timeout=120_000) as download:
        row(page, "Parquet export").get_by_role("link", name="Download").click(timeout=120_000)
    with zipfile.ZipFile(download.value.path()) as archive:
        assert sum(name.startswith("signal/") for name in archive.namelist()) == 1
        assert not any(ticked in name or ticked.encode() in archive.read(name) for name in archive.namelist())

    button(page, "Run a study").click()
    dialog(page).get_by_label("Which signals go together").check()
    dialog(page).get_by_text("Activities, seed").click()
    inspect(page, "research-study")
    button(page, "Start the study").click()
    button(page, "Run a study").click()
    dialog(page).get_by_label("Do scores differ").check()
    dialog(page).get_by_label("Labels").first.select_option("ratings")
    button(page, "Start the study").click()
    expect(row(page, "Compare study")).to_contain_text(
        re.compile("high against low|low against high"), timeout=240_000
    )
    report = row(page, "Correlate study").get_by_role("link", name="Report")
    expect(report).to_be_visible(timeout=240_000)
    inspect(page, "research")
    with loading(page):
        report.click()
    expect(page.locator(".plot .main-svg").first).to_be_visible()
    expect(page.get_by_text("<img src=x").first).to_be_visible()
    expect(page.locator('img[src="x"]')).to_have_count(0)


def test_a_researcher_imports_files(system, new_page, tmp_path):
    account_id = new_account(system, "researcher").id
    page = new_page(
        f"{system.url}/enter/{secret_for(system, 'sign_in_link', label='/research', account_id=account_id)}"
    )
    (broken := tmp_path / "notes.edf").write_text("no signal")

    def start(title, *files):
        button(page, "Import files").click()
        dialog(page).get_by_label("Recordings").set_input_files(files)
        dialog(page).get_by_label("Title").fill(title)
        dialog(page).get_by_label("agreed to research use").check()
        inspect(page, "research-import")
        button(page, "Start the import").click()
        return row(page, title)

    expect(start("Half", ANNOTATED, broken)).to_contain_text("Nothing was stored. notes.edf", timeout=60_000)
    expect(start("Whole", ANNOTATED, ANNOTATED)).to_contain_text("Stored as session", timeout=60_000)
    stored = "SELECT count(*) FROM recordings JOIN sessions s ON s.id = session_id WHERE title = :title"
    assert [system.value(stored, title=title) for title in ("Half", "Whole")] == [0, 2]
    with loading(page):
        page.get_by_role("link", name="Show it").click()
    expect(page.locator("#sessions")).to_contain_text("Whole")


def drop(page, folder):
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 200, "y": 200, "data": data})


def test_a_dropped_folder_becomes_a_saved_report(system, new_page, tmp_path):
    account_id = new_account(system, "researcher").id
    page = new_page(
        f"{system.url}/enter/{secret_for(system, 'sign_in_link', label='/research', account_id=account_id)}"
    )
    folder, title = tmp_path / "cinema", f"{ODD_NAME} {account_id}"
    folder.mkdir()
    for path, content in audience_upload(people=3, films=2):
        (folder / path).write_bytes(content)
    (folder / ".DS_Store").touch()
    drop(page, folder)
    expect(dialog(page)).to_contain_text("7 files in cinema")
    button(page, "Cancel").click()
    button(page, "Import files").click()
    expect(dialog(page)).not_to_contain_text("7 files")
    dialog(page).get_by_label("whole folder").set_input_files(folder)
    expect(dialog(page)).to_contain_text("7 files in cinema")
    drop(page, folder)
    dialog(page).get_by_label("Title").fill(title)
    dialog(page).get_by_label("agreed to research use").check()
    button(page, "Start the import").dblclick()
    expect(page.locator("#jobs tr")).to_contain_text(["People: 3. Recordings: 6."], timeout=60_000)
    expect(page.locator("#jobs tr")).to_have_count(1)

    with loading(page):
        page.get_by_role("link", name="Show it").click()
    expect(page.get_by_label("Course or title")).to_have_value(title)
    page.get_by_label("Tick all").check()
    button(page, "Run a study").click()
    dialog(page).get_by_label("Does the audience move together").check()
    button(page, "Start the study").click()
    with page.expect_download(timeout=120_000) as people:
        page.get_by_role("link", name="People (CSV)").click(timeout=120_000)
    assert "03,film 2," in people.value.path().read_text()
    with loading(page):
        page.get_by_role("link", name="Report").click()
    expect(page.get_by_text("Data:")).to_contain_text(f"{title}: film 2")
    expect(page.locator("section").last).to_contain_text("people: 3; recordings: 6")
    with page.expect_download() as figure:
        page.get_by_role("button", name="Save as SVG").first.click()
    assert figure.value.path().read_text().startswith("<svg")
    with page.expect_download() as report:
        button(page, "Download").click()
    report.value.save_as(saved := tmp_path / report.value.suggested_filename)
    copy = new_page(saved.as_uri())
    expect(copy.locator(".plot .plot-container")).to_have_count(3)

    with loading(page):
        page.go_back()
    with loading(page):
        page.get_by_role("link", name=f"{title}: film 1").click()
    expect(page.get_by_role("img", name="Heart rate")).to_have_count(3)
    expect(page.locator(".traces li").first).to_contain_text(re.compile(r"03\s+\d+% usable"))
    inspect(page, "research-traces")
    page.get_by_role("button", name="Delete").click()
    with loading(page):
        button(dialog(page), "Delete").click()
    expect(page.get_by_role("link", name=f"{title}: film")).to_have_count(1)


def test_a_files_report(new_page, tmp_path):
    report = tmp_path / "report.html"
    command = [sys.executable, "-m", "hibalis.cli", "analyze", ANNOTATED, "--report", report]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.startswith(
        "file,time_s"
    )
    page = new_page(report.as_uri(), phone=True)
    expect(page.locator(".plot .main-svg").first).to_be_visible()
    for part in (page.locator("html"), page.get_by_role("group", name="Over time")):
        assert part.evaluate("part => part.scrollWidth <= part.clientWidth")
    expect(page.get_by_role("group", name="Events")).to_contain_text("BAD_movement")
    expect(page.get_by_role("group", name="Without a score")).to_contain_text("0:00")
