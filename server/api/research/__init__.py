"""The routes for researchers."""

from fastapi import APIRouter

from . import exports, imports, jobs, studies, weights

router = APIRouter()
for module in (exports, imports, jobs, studies, weights):
    router.include_router(module.router)
