"""Joins the pages of all audiences into one router."""

from fastapi import APIRouter

from . import account, admin, lecturer, lti, manual, oidc, remote, research, seating, sign_in, slides, student

router = APIRouter()
for module in (
    sign_in,
    oidc,
    lti,
    lecturer,
    admin,
    account,
    student,
    research,
    remote,
    seating,
    slides,
    manual,
):
    router.include_router(module.router)
