"""The routes for students."""

from fastapi import APIRouter

from . import access_history, claims, consent, data, joining, nudges, profile, recap, sensor, taking_part

router = APIRouter()
for module in (access_history, claims, consent, data, joining, nudges, profile, recap, sensor, taking_part):
    router.include_router(module.router)
