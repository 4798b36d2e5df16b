"""Lets in whoever an LMS launches: an instructor lectures the course, and a learner is enrolled in it.

Whatever adds people or courses for an LMS first takes `students.lock_numbers`, so that nothing is added twice.
"""

import itertools
from typing import NamedTuple

import msgspec
from sqlalchemy import select

from ...core.errors import Conflict, NotFound
from ...core.languages import Message
from .. import audit, credentials
from ..auth import lms_people
from ..auth.lms_people import Member
from ..auth.lms_platforms import TIME_TO_LAUNCH
from ..campus import courses, students
from ..db.connection import Db
from ..models import Account, Enrolment, LtiCourse, LtiPlatform, Student
from . import enrolments, lms_lists

SPENT = Message(
    "This launch has been used, has expired, or was not begun in this browser. Open the link in your course again."
)
_NOT_A_LECTURERS = Message("This Hibalis account can't be opened from a course. Sign in to it directly.")
_CODE_LENGTH = 56
"""Leaves room for a number in brackets, within the 64 characters of a course's code."""


class Launch(NamedTuple):
    """What a platform has signed: who opened the link, and in which of its courses."""

    platform_id: int
    deployment_id: str
    context_id: str
    course_code: str
    course_name: str
    members_url: str
    member: Member


def admit_student(db: Db, launch: Launch) -> Student:
    """Returns the student whose page the launch opens, and enrols them if they are a learner.

    A student who has left the course or is retired still gets their page, because their rights are on it.
    """
    platform, member = db.get_one(LtiPlatform, launch.platform_id), launch.member
    student = lms_people.students_of(db, platform, [member.subject]).get(member.subject)
    if student and (member.role != "learner" or _is_enrolled(db, launch, student)):
        return student
    if member.role != "learner":
        raise Conflict(Message("Only this course's own instructors and students can open Hibalis from it."))
    students.lock_numbers(db)
    audit.act_for_lms(db)
    student = lms_people.find_or_add_students(db, platform, [member]).get(member.subject)
    if student is None:
        raise Conflict(
            Message("Somebody else has your student number in Hibalis. Ask an admin to settle it.")
        )
    link = _find_or_add_course(db, launch)
    if not (student.retired_at or link.course.retired_at):
        enrolments.enrol(db, link.course, student, by=student)
        lms_lists.read_soon(db, link)
    return student


def _is_enrolled(db: Db, launch: Launch, student: Student) -> bool:
    link = _link_of(db, launch)
    return link is not None and db.get(Enrolment, (link.course_id, student.id)) is not None


def account_of(db: Db, launch: Launch) -> Account | None:
    platform, subject = db.get_one(LtiPlatform, launch.platform_id), launch.member.subject
    return lms_people.accounts_of(db, platform, [subject]).get(subject)


def admit_instructor(db: Db, launch: Launch, *, own_account: Account | None = None) -> Account:
    """Returns the instructor's account, which then lectures the course.

    A newcomer gets a new account, unless they have shown that `own_account` is theirs.
    """
    students.lock_numbers(db)
    audit.act_for_lms(db)
    platform = db.get_one(LtiPlatform, launch.platform_id)
    account = account_of(db, launch)
    if account is None and own_account:
        if not lms_people.can_be_tied(db, platform, own_account):
            raise Conflict(_NOT_A_LECTURERS)
        lms_people.tie_account(db, platform, launch.member, own_account)
    account = account or own_account or lms_people.add_lecturer(db, platform, launch.member)
    if account.retired_at:
        raise Conflict(Message("Your Hibalis account is retired. An admin can restore it."))
    if account.role != "lecturer":
        raise Conflict(_NOT_A_LECTURERS)
    link = _find_or_add_course(db, launch)
    if link.course.retired_at:
        raise Conflict(Message("This course is retired in Hibalis. An admin can restore it."))
    if account not in link.course.lecturers:
        courses.change(db, link.course, {"lecturer_ids": [*link.course.lecturer_ids, account.id]}, by=None)
    lms_lists.read_soon(db, link)
    return account


def put_aside(db: Db, launch: Launch) -> str:
    """Keeps a new instructor's launch while they say who they are. Returns the secret that finds it again."""
    packed = msgspec.json.encode(launch).decode()
    return credentials.issue(db, "lti_launch", lifetime=TIME_TO_LAUNCH, label=packed)


def take_up(db: Db, secret: str, *, for_good: bool) -> Launch:
    """Returns a launch that was put aside. With `for_good`, it can't be taken up again."""
    kept = (credentials.use_up if for_good else credentials.find)(db, secret, "lti_launch")
    if kept is None:
        raise NotFound(SPENT)
    return msgspec.json.decode(kept.label, type=Launch)


def _context_of(launch: Launch) -> dict[str, int | str]:
    return {
        "platform_id": launch.platform_id,
        "deployment_id": launch.deployment_id,
        "context_id": launch.context_id,
    }


def _link_of(db: Db, launch: Launch) -> LtiCourse | None:
    found = select(LtiCourse).filter_by(**_context_of(launch))
    return db.scalar(found.execution_options(populate_existing=True))


def _find_or_add_course(db: Db, launch: Launch) -> LtiCourse:
    """Returns the context's link to its course. A new course has free seating, which needs no plan."""
    link = _link_of(db, launch)
    if link is None:
        code = _free_code(db, (launch.course_code or launch.course_name or launch.context_id)[:_CODE_LENGTH])
        name = launch.course_name or code
        course = courses.add(
            db, code=code, name=name, lecturer_ids=[], free_seating=True, room_id=None, by=None
        )
        link = LtiCourse(course=course, **_context_of(launch))
        db.add(link)
    link.members_url = launch.members_url or link.members_url or ""
    db.flush()
    return link


def _free_code(db: Db, wanted: str) -> str:
    """Numbers a code that is taken. An LMS reuses codes each term, so one never shows that two courses are the same."""
    candidates = itertools.chain([wanted], (f"{wanted} ({number})" for number in itertools.count(2)))
    return next(code for code in candidates if courses.with_code(db, code) is None)
