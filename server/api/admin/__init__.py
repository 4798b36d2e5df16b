"""The routes for admins."""

from fastapi import APIRouter

from . import (
    accounts,
    campus_accounts,
    courses,
    devices,
    enrolment,
    installation,
    lti_platforms,
    rooms,
    students,
)

router = APIRouter()
for module in (
    accounts,
    campus_accounts,
    courses,
    devices,
    enrolment,
    installation,
    lti_platforms,
    rooms,
    students,
):
    router.include_router(module.router)
