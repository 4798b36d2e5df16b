"""The routes for lecturers."""

from fastapi import APIRouter

from . import (
    check_ins,
    course_check,
    courses,
    covariates,
    markers,
    nudges,
    presenting,
    remote,
    review,
    seating,
    sessions,
    term,
)

router = APIRouter()
for module in (
    check_ins,
    course_check,
    courses,
    covariates,
    markers,
    nudges,
    presenting,
    remote,
    review,
    seating,
    sessions,
    term,
):
    router.include_router(module.router)
