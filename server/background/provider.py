"""Puts a change of the campus provider's settings into the audit log."""

import asyncio

from ...store import campus_ties
from ...store.database import DATABASE_ERRORS
from ..services import Services

_RETRY_S = 1


async def audit_provider(services: Services) -> None:
    settings = services.settings
    while True:
        try:
            return await services.database.run(
                campus_ties.note_provider,
                issuer=settings.oidc_issuer,
                client_id=settings.oidc_client_id,
                student_claim=settings.oidc_student_claim,
            )
        except DATABASE_ERRORS:
            await asyncio.sleep(_RETRY_S)
