"""`hibalis study tune --course`."""

import json
from pathlib import Path

from ..core.errors import HibalisError
from ..research.course_check import weights
from ..store.campus.courses import with_code
from .stack.attach import database_of


def tune_course(code: str, data_dir: Path | None, *, save: bool, reset: bool, as_json: bool) -> str:
    """Learn, adopt or reset a course's weights, and return the text to print."""
    if save and reset:
        raise HibalisError("give either --save or --reset")
    with database_of(data_dir) as database, database.begin() as db:
        course = with_code(db, code)
        if course is None:
            raise HibalisError(f"there is no course with the code {code!r}")
        if reset:
            weights.drop(db, course, None)
            return "The course is on the default weights."
        step = weights.adopt if save else weights.tune
        trial = step(db, course, None)
    if as_json:
        return json.dumps(trial._asdict(), indent=2)
    if save:
        return f"{trial.summary}\nThe course now uses them; --reset drops them."
    if trial.can_adopt:
        return f"{trial.summary}\nAdopt them with --save."
    return trial.summary
