"""Takes the manual's pictures by walking through the demo in Chromium. `scripts/screenshots` runs it."""

import argparse
import io
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from hibalis.cli.demo.material import PAST
from hibalis.store.auth import accounts
from hibalis.store.models import Enrolment, Student
from tests.browser.pages import LAPTOP, PHONE, button, dialog, loading, row
from tests.support.caching import ROOT
from tests.support.chromium import NO_GPU, chromium
from tests.support.prepared import prepared
from tests.support.system import System
from tests.support.waiting import until

MANUAL = ROOT / "docs/pictures"
_STUDENTS_IN_THE_MANUAL = 24
_SLOWEST_STEP_S = 900
_SMALL = {"width": 1100, "height": 520}
"""The window for pages that the demo's one room and one course hardly fill."""
_IS_DRAWN = """document.fonts.status === "loaded"
    && [...document.images].every((image) => image.complete || image.loading === "lazy")"""


class Camera:
    """Opens the demo's pages in one theme and language, and saves pictures of them."""

    def __init__(self, demo, browser, folder, *, dark=False, language="en"):
        self.demo, self._browser, self._folder = demo, browser, folder
        self._options = {"color_scheme": "dark" if dark else "light", "locale": language}

    def link_of(self, role):
        return self.demo.printed(rf"{role}: +(http\S+)\n").group(1)

    @contextmanager
    def page(self, link, path=None, *, size=LAPTOP):
        """Signs in by the link, and then goes to the path. A phone has two pixels to a point."""
        scale = 2 if size == PHONE else 1
        with self._browser.new_context(
            viewport=size, device_scale_factor=scale, reduced_motion="reduce", **self._options
        ) as context:
            context.set_default_timeout(120_000)
            page = context.new_page()
            page.goto(link)
            if path:
                page.goto(self.demo.url + path)
            yield page

    def take(self, page, name):
        """Saves what is in view, with 256 colours to keep the file small."""
        until(lambda: page.evaluate(_IS_DRAWN), what=f"{name} is drawn")
        # The switch between the demo's roles is no part of a real installation's pages.
        page.evaluate("document.querySelector('.demo-roles')?.remove()")
        page.mouse.move(0, 0)  # Nothing is to look pointed at. The projector shows its toolbar for a moment.
        expect(page.locator("body.pointing")).to_have_count(0)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        small = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
        small.save(self._folder / f"{name}.png", optimize=True)
        print(self._folder / f"{name}.png", flush=True)


def running_lecture(demo):
    return demo.value("SELECT id FROM sessions WHERE ended_at IS NULL")


def last_week(demo):
    """Waits until all past weeks have been analysed, and returns the id of the latest."""
    analysed = """SELECT id FROM sessions WHERE title = ANY(:titles)
        AND id IN (SELECT session_id FROM recordings) ORDER BY started_at"""
    titles = [lecture.title for lecture in PAST]
    until(lambda: len(demo.sql(analysed, titles=titles)) == len(PAST), within_s=_SLOWEST_STEP_S)
    return demo.sql(analysed, titles=titles)[-1].id


def the_lecture(camera):
    with camera.page(camera.link_of("Dashboard")) as board:
        expect(board.locator("#sentence")).to_contain_text("lost on this slide")
        expect(board.locator('.tile[data-state="drowsy"]').first).to_be_visible(
            timeout=1000 * _SLOWEST_STEP_S
        )
        expect(board.locator('.tile[data-state="offline"]')).to_have_count(0)
        camera.take(board, "dashboard")
        button(board, "Ask").click()
        offer = board.locator("#prepared button").first
        expect(offer).to_be_visible()
        camera.take(board, "ask")
        offer.click()
        expect(board.locator("#sentence")).to_contain_text("answered")

        path = f"/sessions/{running_lecture(camera.demo)}/projector"
        with camera.page(camera.link_of("Dashboard"), path) as wall:
            expect(wall.locator("#question")).to_be_visible()
            with camera.page(camera.link_of("Student"), size=PHONE) as phone:
                phone.locator("#choices button").first.click()
                expect(phone.locator('#choices [aria-pressed="true"]')).to_be_visible()
                phone.evaluate("scrollTo(0, 0)")
                camera.take(phone, "student-question")
            button(board, "Close the question").click()
            button(board, "Show the answers").click()
            expect(wall.locator('[data-do="putAway"]')).not_to_have_attribute("hidden", "")
            expect(wall.locator('[data-do="reveal"]')).to_have_attribute("hidden", "")
            camera.take(wall, "projector")
        button(board, "Go on").click()

    with camera.page(camera.link_of("Student"), size=PHONE) as phone:
        expect(phone.locator("#slide img")).to_be_in_viewport()
        expect(phone.locator("#reading")).to_be_visible()
        camera.take(phone, "student-lecture")


def the_review_and_the_term(camera):
    with camera.page(camera.link_of("Dashboard"), f"/sessions/{last_week(camera.demo)}/review") as page:
        expect(page.locator("#findings li").first).to_be_visible()
        camera.take(page, "review")
        with loading(page):
            page.get_by_role("link", name="Compare lectures").click()
        expect(page.locator(".findings li").first).to_be_visible()
        camera.take(page, "term")


def the_admin(camera):
    with camera.page(camera.link_of("Admin"), "/", size=_SMALL) as page:
        expect(page.locator(".rooms-ready li").first).to_be_visible()
        camera.take(page, "admin-home")
        page.goto(f"{camera.demo.url}/admin/rooms")
        row(page, "Demo hall").get_by_role("button", name="Edit").click()
        camera.take(page, "admin-room")
        page.goto(f"{camera.demo.url}/admin/courses/{camera.demo.value('SELECT id FROM courses')}")
        camera.take(page, "admin-course")


def the_researcher(camera):
    with camera.page(camera.link_of("Researcher")) as page:
        page.get_by_label(f"Session {last_week(camera.demo)}", exact=True).check()
        camera.take(page, "research")
        button(page, "Export").click()
        camera.take(page, "research-export")
        page.keyboard.press("Escape")
        button(page, "Run a study").click()
        dialog(page).get_by_label("Do scores differ").check()
        button(page, "Start the study").click()
        with loading(page):
            page.get_by_role("link", name="Report").first.click(timeout=1000 * _SLOWEST_STEP_S)
        expect(page.locator(".plot .main-svg").first).to_be_visible()
        camera.take(page, "research-report")


def a_newcomer(camera):
    """Enrols one more student, since the demo's own have all given their consent."""
    course_id = camera.demo.value("SELECT id FROM courses")
    with camera.demo.database.begin() as db:
        student = Student(number=f"NEW-{running_lecture(camera.demo)}", name="Noor")
        db.add(Enrolment(course_id=course_id, student=student))
        db.flush()
        path = accounts.student_path(db, student.id)
    with camera.page(camera.demo.url + path, size=PHONE) as phone:
        expect(phone.locator("#consent-answered")).to_be_visible()
        expect(phone.locator("#where")).to_contain_text(camera.demo.value("SELECT name FROM courses"))
        camera.take(phone, "student-consent")


def the_recap(camera):
    """Ends the lecture, since a recap shows only afterwards."""
    with camera.page(camera.link_of("Dashboard")) as board:
        button(board, "End").click()
        with loading(board):
            button(dialog(board), "End").click()
    with camera.page(camera.link_of("Student"), size=PHONE) as phone:
        phone.locator("#recap-chooser select").select_option(str(last_week(camera.demo)))
        expect(phone.locator("#recap-items [data-line]").first).to_be_visible()
        camera.take(phone, "student-recap")


def _arguments():
    parser = argparse.ArgumentParser(prog="scripts/screenshots", description="Takes the manual's pictures.")
    parser.add_argument("--into", type=Path, default=MANUAL, metavar="FOLDER", help="default: docs/pictures")
    parser.add_argument(
        "--students", type=int, help="take only the lecture's pages, with a class of this size"
    )
    parser.add_argument("--dark", action="store_true", help="use the dark theme")
    parser.add_argument("--language", default="en", help="for students and the projector, such as de or ja")
    parser.add_argument(
        "--data-dir", type=Path, help="keep the demo here, so that the next run starts sooner"
    )
    arguments = parser.parse_args()
    if arguments.students is not None and arguments.students < 8:
        parser.error(
            f"--students must be 8 or more for the class's answers to show, not {arguments.students}"
        )
    if (arguments.students or arguments.dark or arguments.language != "en") and arguments.into == MANUAL:
        parser.error("these would replace the manual's pictures; name another folder with --into")
    return arguments


def main():
    arguments = _arguments()
    scenes = [the_lecture, the_review_and_the_term]
    if not arguments.students:
        scenes += [the_admin, the_researcher, a_newcomer, the_recap]
    arguments.into.mkdir(parents=True, exist_ok=True)
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)  # Under root, Postgres runs as another user, who must get in.
        data_dir = arguments.data_dir or prepared(Path(scratch) / "data")
        students = arguments.students or _STUDENTS_IN_THE_MANUAL
        with System(data_dir, "demo", "--history", "--students", students) as demo:
            # The past weeks' analysis would compete with the live tiles, and its notice would be in the pictures.
            until(lambda: not (data_dir / "history.unfinished").exists(), within_s=_SLOWEST_STEP_S)
            with chromium(NO_GPU, prefer_shell=True) as browser:
                camera = Camera(
                    demo, browser, arguments.into, dark=arguments.dark, language=arguments.language
                )
                for scene in scenes:
                    scene(camera)


if __name__ == "__main__":
    main()
