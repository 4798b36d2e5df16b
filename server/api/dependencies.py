"""Finds what a route's path names, if the caller may see it."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request

from ...store.db.connection import Db
from ...store.disclosure import naming
from ...store.models import Account, Course, Session, Student
from ..auth.access import Lecturer, Permission, may, own_session, remote_session, teaches
from ..http.schemas import Id
from ..services import Tx


def session_in_path(db: Tx, account: Lecturer, session_id: Id) -> Session:
    return own_session(db, account, session_id)


OwnSession = Annotated[Session, Depends(session_in_path)]


def named_student(db: Db, session: Session, student_id: int) -> Student:
    """Returns a student with a named tile. One who declined a tile is reported just like one who isn't there."""
    student = naming.named_student(db, session, student_id)
    if student is None:
        raise HTTPException(404, "There is no such tile in this session.")
    return student


def own_course(db: Db, account: Account, course_id: int) -> Course:
    course = db.get(Course, course_id)
    if course is None or not (teaches(account, course) or may(account, Permission.ADMINISTER)):
        raise HTTPException(404, "There is no such course among yours.")
    return course


def taught_course(db: Db, account: Account, course_id: int) -> Course:
    """Returns a course that the account lectures. An admin who doesn't lecture it sees none of its figures."""
    course = db.get(Course, course_id)
    if course is None or not teaches(account, course):
        raise HTTPException(404, "There is no such course among yours.")
    return course


def controlled_session(request: Request, db: Tx) -> Session:
    return remote_session(db, request)


Controlled = Annotated[Session, Depends(controlled_session)]
