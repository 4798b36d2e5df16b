"""What a seed does to its class, and when."""

import random
from typing import NamedTuple

CLASS_S = 24
STUDENTS = 4
PARTS = ("server", "analysis", "recorder", "nats", "postgres")
_CHANGES = 9
_CLOCK_STEPS_S = (-365 * 86400, -3600, -8, 8, 3600)


class Step(NamedTuple):
    at_s: float
    action: str
    """A method of `Lecture`."""
    arguments: tuple[int | str, ...] = ()

    def __str__(self) -> str:
        return f"{self.at_s:5.1f} s  {self.action}{self.arguments}"


class Plan(NamedTuple):
    seed: int
    has_free_seating: bool
    faults: list[Step]
    changes: list[Step]


def plan_for(seed: int) -> Plan:
    dice = random.Random(seed)
    has_free_seating = seed % 2 == 1

    def moment() -> float:
        return dice.uniform(0, CLASS_S - 2)

    faults = [Step(moment(), "kill", (dice.choice(PARTS),)), Step(moment(), "kill_ingest")]
    for _ in range(2):
        cut_at_s = moment()
        faults += [Step(cut_at_s, "cut"), Step(min(cut_at_s + dice.uniform(1, 7), CLASS_S), "mend")]
        faults.append(Step(moment(), "step_clock", (dice.choice(_CLOCK_STEPS_S),)))
    actions = ["move", "move", "toggle_consent"]
    if has_free_seating:
        actions = ["claim", "claim", "claim", "leave", "toggle_consent", "toggle_consent"]
    changes = []
    for _ in range(_CHANGES):
        action, arguments = dice.choice(actions), (dice.randrange(STUDENTS),)
        if action in ("move", "claim"):
            arguments += (dice.randrange(STUDENTS),)
        changes.append(Step(moment(), action, arguments))
    return Plan(seed, has_free_seating, sorted(faults), sorted(changes))
