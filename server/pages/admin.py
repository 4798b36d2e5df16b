"""The admin's pages. They show what the API lists, and their forms call the API."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ...store.auth.accounts import active_accounts
from ...store.auth.campus_identities import tied_student_ids
from ...store.campus.courses import can_lecture, usual_room_id
from ...store.campus.devices import active_headbands, chair_names, to_label
from ...store.campus.rooms import active_rooms, all_rooms
from ...store.campus.students import duplicates
from ...store.models import Course
from ...store.seating import lms_lists
from ...store.seating.enrolments import enrolments_of
from ..api.admin import accounts, devices, enrolment, installation, lti_platforms, rooms, students
from ..api.lecturer import courses
from ..auth.access import Admin, campus_issuer
from ..http.qr import qr_code
from ..http.schemas import MAX_ID, Id, Paged, Searched, find, public_url
from ..services import Tx
from .render import page

router = APIRouter(prefix="/admin")

_Bound = Annotated[int, Query(ge=1, le=MAX_ID)]


@router.get("/rooms")
def rooms_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    listed = rooms.list_rooms(db, admin, search, paging)
    return page(request, "admin/rooms.html", listed=listed, search=search, chairs=chair_names(db))


@router.get("/devices")
def devices_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    listed = devices.list_devices(db, admin, search, paging)
    return page(
        request,
        "admin/devices.html",
        listed=listed,
        search=search,
        rooms=active_rooms(db),
        all_rooms=all_rooms(db),
        chairs=chair_names(db),
    )


@router.get("/labels")
def labels_page(
    request: Request,
    db: Tx,
    _: Admin,
    search: Searched,
    first: _Bound = 1,
    last: _Bound = MAX_ID,
    room: Annotated[int | None, Query(ge=1, le=MAX_ID)] = None,
) -> Response:
    labelled = to_label(db, search.terms, first, last, room)
    address = f"{public_url(request)}/claim"
    codes = {device.id: qr_code(f"{address}/{device.claim_code}") for device in labelled}
    return page(request, "admin/labels.html", devices=labelled, qr_codes=codes, address=address)


@router.get("/students")
def students_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    return page(
        request,
        "admin/students.html",
        tied=tied_student_ids(db, campus_issuer(request)),
        duplicates=duplicates(db),
        listed=students.list_students(db, admin, search, paging),
        search=search,
    )


@router.get("/courses")
def courses_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    lecturers = [account for account in active_accounts(db) if can_lecture(account)]
    listed = courses.list_courses(db, admin, search, paging)
    named = {lecturer.id: lecturer.name for course in listed.items for lecturer in course.lecturers}
    able_ids = {lecturer.id for lecturer in lecturers}
    return page(
        request,
        "admin/courses.html",
        listed=listed,
        search=search,
        lecturers=lecturers,
        former_lecturers={key: name for key, name in named.items() if key not in able_ids},
        rooms=all_rooms(db),
    )


@router.get("/courses/{course_id}")
def course_page(
    request: Request, db: Tx, admin: Admin, course_id: Id, search: Searched, paging: Paged
) -> Response:
    course = find(db, Course, course_id)
    everyone = [each for each in enrolments_of(db, course) if not each.student.retired_at]
    seats = [seat for room in all_rooms(db) for seat in room.seats]
    return page(
        request,
        "admin/course.html",
        tied=tied_student_ids(db, campus_issuer(request)),
        course=course,
        listed=enrolment.list_enrolment(db, admin, course_id, search, paging),
        search=search,
        rooms=active_rooms(db),
        usual_room_id=usual_room_id(db, course),
        seats={seat.id: seat for seat in seats},
        chairs=chair_names(db),
        headbands={device.id: device.name for device in active_headbands(db)},
        seat_holders={e.seat_id: e.student.name for e in everyone},
        headband_holders={e.headband_id: e.student.name for e in everyone},
    )


@router.get("/accounts")
def accounts_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    return page(
        request,
        "admin/accounts.html",
        listed=accounts.list_accounts(db, admin, search, paging),
        search=search,
    )


@router.get("/lms")
def lms_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    return page(
        request,
        "admin/lms.html",
        listed=lti_platforms.list_platforms(db, admin, search, paging),
        search=search,
        address=public_url(request),
        problems=lms_lists.with_problems(db),
    )


@router.get("/status")
def status_page(request: Request, _: Admin) -> Response:
    return page(request, "admin/status.html")


@router.get("/audit")
def audit_page(request: Request, db: Tx, admin: Admin, search: Searched, paging: Paged) -> Response:
    listed = installation.list_audit_events(db, admin, search, paging)
    return page(request, "admin/audit.html", listed=listed, search=search)


@router.get("/settings")
def settings_page(request: Request, db: Tx, admin: Admin) -> Response:
    return page(request, "admin/settings.html", installation=installation.get_installation(db, admin))
