"""What an open dashboard costs early and late in a lecture: python -m benchmarks.dashboard

A class of 500 has stored scores for every ten seconds so far, and ten of its chairs go on streaming. The server's and
Postgres's CPU, and the bytes that the dashboard is sent, are counted for 31 s after its snapshot. The peer is the same
dashboard in the lecture's first minute.
"""

import asyncio
import dataclasses
import tempfile
from pathlib import Path

import msgspec
import uvloop

from tests.support.campus import Class, make_class
from tests.support.live import cookie_from
from tests.support.system import System

from .load import Load, listen_as_a_page
from .measuring import machine, row
from .stack_meter import cpu_seconds

STUDENTS, STREAMING, COUNTED_S = 500, 10, 31
_SCORES_SO_FAR = """INSERT INTO summaries (session_id, step, student_id, seconds, scored, concentrating, drowsy,
        concentration_sum, concentration_count, somnolence_sum, somnolence_count)
    SELECT session_id, step, student_id, 10, 10, 5, 0, 400 + 200 * random(), 10, 200 * random(), 10
    FROM sittings, generate_series(
        (extract(epoch FROM began_at) / 10)::int, (extract(epoch FROM now()) / 10)::int - 1
    ) AS step"""


async def measure(system: System, lecture: Class, minute: int) -> None:
    sizes: list[int] = []
    url = f"{system.url}/api/v1/sessions/{lecture.session_id}/live?timeline=tail"
    page = listen_as_a_page(
        url, cookie_from(lecture.link), lambda told: sizes.append(len(msgspec.json.encode(told)))
    )
    watching = asyncio.create_task(page)
    async with Load(dataclasses.replace(lecture, members=lecture.members[:STREAMING])).running(watched=False):
        await asyncio.sleep(8)  # The chairs' first signal changes who is in the timeline.
        sizes.clear()
        before = cpu_seconds(system)
        await asyncio.sleep(COUNTED_S)
        spent = cpu_seconds(system) - before
        shares = (f"{100 * spent[part] / COUNTED_S:.1f}" for part in ("server", "postgres"))
        row(minute, *shares, f"{sum(sizes) / COUNTED_S / 1e3:.1f}")
    watching.cancel()


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    row("minute", "server, % of a core", "Postgres", "kB a second to the page", is_header=True)
    for minute in (1, 10, 90):
        with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data") as system:
            lecture = make_class(system, STUDENTS, began_s_ago=60 * minute - 50)
            system.sql(_SCORES_SO_FAR)
            system.sql("ANALYZE")
            uvloop.run(measure(system, lecture, minute))


if __name__ == "__main__":
    main()
