"""Topics name what a change in the database concerns, so that only those who keep a copy of that are woken."""

SIGNAL = "signal"
"""The topic for whose signal may be stored and how it is analysed: tokens, sittings, consent, baselines and
measures.
"""
STAFF_ACCESS = "access"
"""The topic for who may watch a class: accounts, their sign-ins and tokens, and the lecturers of each course."""
EVERY_SESSION = "sessions"
EVERY_STUDENT = "students"
JOBS = "jobs"
LMS_LISTS = "lms"
RETENTION = "retention"


def course(course_id: int) -> str:
    return f"course.{course_id}"


def session(session_id: int) -> str:
    return f"session.{session_id}"


def student(student_id: int) -> str:
    return f"student.{student_id}"


def join_request(request_id: int) -> str:
    return f"join.{request_id}"
