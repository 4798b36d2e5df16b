"""The routes for lecturers."""

from fastapi import APIRouter

from . import (
    check_ins,
    course_check,
    courses,
    covariates,
    deck_uploads,
    decks,
    markers,
    nudges,
    prepared_questions,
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
    deck_uploads,
    decks,
    markers,
    nudges,
    prepared_questions,
    presenting,
    remote,
    review,
    seating,
    sessions,
    term,
):
    router.include_router(module.router)
