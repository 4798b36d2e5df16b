"""Keeps a course's students and lecturers in step with its list of members in the LMS."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import Select, select, update

from ...core import topics
from .. import audit
from ..auth import lms_people
from ..auth.lms_people import Member
from ..campus import courses, students
from ..db.announcements import announce
from ..db.connection import Db
from ..models import Course, Enrolment, LtiCourse, LtiPlatform, now
from . import enrolments

_READ_EVERY = timedelta(hours=1)


def _active() -> Select[Any]:
    links = select(LtiCourse).join(Course).join(LtiPlatform)
    return links.where(Course.retired_at.is_(None), LtiPlatform.retired_at.is_(None))


def read_soon(db: Db, link: LtiCourse) -> None:
    if link.members_url:
        link.due_at = now()
        announce(db, topics.LMS_LISTS)


def take_due(db: Db) -> LtiCourse | None:
    """Returns a course whose list is due, and puts off its next turn, so that no other server reads it too."""
    due = _active().where(
        LtiCourse.due_at <= now(), LtiCourse.deployment_id == LtiPlatform.deployment_ids.any_()
    )
    link = db.scalar(due.order_by(LtiCourse.due_at).limit(1).with_for_update(of=LtiCourse, skip_locked=True))
    if link:
        link.due_at = now() + _READ_EVERY
    return link


def with_problems(db: Db) -> Sequence[LtiCourse]:
    return db.scalars(_active().where(LtiCourse.problem != "").order_by(Course.name)).all()


def note_problem(db: Db, taken: LtiCourse, problem: str) -> None:
    """Keeps what went wrong with a list for the admin's page. An empty problem clears it."""
    db.execute(update(LtiCourse).filter_by(course_id=taken.course_id).values(problem=problem))


def enrol_learners(db: Db, taken: LtiCourse, members: Sequence[Member]) -> int:
    """Enrols the learners among some of a list's members. Returns how many were left out over their number."""
    students.lock_numbers(db)
    audit.act_for_lms(db)
    link = db.get_one(LtiCourse, taken.course_id)
    learners = [member for member in members if member.role == "learner"]
    found = lms_people.find_or_add_students(db, link.platform, learners)
    enrolled = _enrolled_ids(db, link)
    for student in found.values():
        if student.id not in enrolled and not student.retired_at:
            enrolments.enrol(db, link.course, student, by=None)
    return sum(member.subject not in found for member in learners)


def drop_leavers(db: Db, taken: LtiCourse, members: Sequence[Member]) -> None:
    """Takes off the course whoever has left it in the LMS. `members` is the whole list.

    `taken` is the link as `take_due` returned it. If somebody has launched since, the list may be too old to have
    them, so nobody is taken off until the next reading, which that launch has made due.
    """
    students.lock_numbers(db)
    audit.act_for_lms(db)
    link = db.get_one(LtiCourse, taken.course_id)
    if link.due_at != taken.due_at:
        return
    learners = [member.subject for member in members if member.role == "learner"]
    listed = {student.id for student in lms_people.students_of(db, link.platform, learners).values()}
    for student_id in lms_people.tied_among(db, link.platform, _enrolled_ids(db, link) - listed):
        enrolments.remove(db, course_id=link.course_id, student_id=student_id, by=None)
    _drop_former_instructors(db, link, members)


def _enrolled_ids(db: Db, link: LtiCourse) -> set[int]:
    return set(db.scalars(select(Enrolment.student_id).filter_by(course_id=link.course_id)))


def _drop_former_instructors(db: Db, link: LtiCourse, members: Sequence[Member]) -> None:
    """Takes the course from those who were in the list as instructors, or are in it as learners.

    A lecturer who was never in it stays: an LMS lets its managers launch as instructors without listing them.
    """
    instructors = {member.subject for member in members if member.role == "instructor"}
    learners = {member.subject for member in members if member.role == "learner"}
    former = lms_people.accounts_of(db, link.platform, {*link.listed_instructors, *learners} - instructors)
    staying = [account.id for account in link.course.lecturers if account not in former.values()]
    if staying != link.course.lecturer_ids:
        courses.change(db, link.course, {"lecturer_ids": staying}, by=None)
    link.listed_instructors = sorted(instructors)
