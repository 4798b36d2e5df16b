"""Reads the lists of members that are due from their platforms. No transaction is open while a platform is asked."""

import logging

from ...store.seating import lms_lists
from ..services import Services

log = logging.getLogger(__name__)

_MEMBERS_AT_ONCE = 25
"""Launches wait while students are added, so a long list is stored in short transactions."""


async def read_due_list(services: Services) -> float | None:
    """Reads one list, and then asks for another round at once. A list that fails waits for its next turn."""
    run = services.queues.chores.run
    link = await run(lms_lists.take_due)
    if link is None:
        return None
    from ..lti.names_and_roles import ListUnreadable, read_members
    from ..lti.own_key import own_key

    try:
        members = await read_members(link.platform, link.members_url, await run(own_key))
    except ListUnreadable as problem:
        log.warning("the list of %s can't be read from %s: %s", link.course.code, link.platform.name, problem)
        await run(lms_lists.note_problem, link, str(problem))
        return 0
    left_out = 0
    for start in range(0, len(members), _MEMBERS_AT_ONCE):
        left_out += await run(lms_lists.enrol_learners, link, members[start : start + _MEMBERS_AT_ONCE])
    note = f"Learners left out, because another has their student number: {left_out}." if left_out else ""
    await run(lms_lists.note_problem, link, note)
    await run(lms_lists.drop_leavers, link, members)
    return 0
