"""Responses that are sent once a background job has ended."""

import asyncio
from collections.abc import Callable

from fastapi import Request, Response
from starlette.types import Receive, Scope, Send

from ...store.models import Job
from ...store.research import jobs
from ..http.schemas import problem_response
from ..services import services_of

_LOOK_EVERY_S = 0.1


class OnceDone(Response):
    """Answers when a job has ended. The wait begins after the request's transaction, so it holds nothing."""

    def __init__(self, request: Request, job: Job, answer: Callable[[], Response]) -> None:
        super().__init__()
        self._services, self._job_id, self._answer = services_of(request), job.id, answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        response = await self._outcome()
        await response(scope, receive, send)

    async def _outcome(self) -> Response:
        while job := await self._services.queues.phones.run(jobs.by_id, self._job_id):
            if job.status == "done":
                return self._answer()
            if job.status not in ("queued", "running"):
                return problem_response(503, "job_failed", job.message)
            await asyncio.sleep(_LOOK_EVERY_S)
        return problem_response(409, "erased", "The data were erased meanwhile.")


def once_erased(request: Request, job: Job) -> Response:
    return OnceDone(request, job, lambda: Response(status_code=204))
