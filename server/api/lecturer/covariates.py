"""Routes by which a lecturer gives research a table of marks. No answer here depends on who consents."""

from typing import Annotated

from fastapi import APIRouter, Depends, Form, UploadFile
from pydantic import Field

from ....store.models import Course
from ....store.research import covariates
from ...auth.access import Lecturer
from ...class_lists.marks import read_marks
from ...http.schemas import Id, Output
from ...services import Tx
from ..dependencies import taught_course

router = APIRouter(tags=["Covariates"])


def _taught(db: Tx, account: Lecturer, course_id: Id) -> Course:
    return taught_course(db, account, course_id)


TaughtCourse = Annotated[Course, Depends(_taught)]


class CovariatesRead(Output):
    columns: list[str]
    rows: int = Field(description="In the file. How many were kept is not told.")
    not_enrolled: int = Field(description="Rows whose number or address is not on the course's list.")
    notes: list[str]


@router.post("/courses/{course_id}/covariates")
def upload_covariates(
    db: Tx,
    account: Lecturer,
    course: TaughtCourse,
    file: UploadFile,
    encoding: Annotated[str, Form(max_length=100)] = "",
    number_column: Annotated[str, Form(max_length=100)] = "",
) -> CovariatesRead:
    """Stores the marks in a CSV or xlsx file, for the students who consent.

    A column replaces an earlier one of its name.
    """
    marks = read_marks(file.file.read(), encoding=encoding, number_column=number_column)
    enrolled = covariates.replace_columns(
        db, course, marks.columns, keys=marks.keys, keys_by_address=marks.keys_by_address, by=account
    )
    return CovariatesRead(
        columns=list(marks.columns),
        rows=len(marks.keys),
        not_enrolled=len(marks.keys - enrolled),
        notes=marks.notes,
    )


@router.delete("/courses/{course_id}/covariates", status_code=204)
def delete_covariates(db: Tx, account: Lecturer, course: TaughtCourse) -> None:
    covariates.delete_all(db, course, by=account)
