"""Coarsens the class's figures for the whole room to see.

They are made from the lecturer's figures alone, so they reveal nothing more.
"""

from typing import Any

import msgspec

from ...store.disclosure.small_groups import SMALLEST_GROUP, broad_share, coarse_count, is_enough
from ...store.review.timeline import Point
from .tiles import Figures


def projected_figures(figures: Figures) -> Figures:
    known = figures.counted - figures.unknown
    if not is_enough(known):
        return Figures(
            counted=0,
            states=dict.fromkeys(figures.states, 0),
            unknown=0,
            concentration=None,
            somnolence=None,
            withheld=figures.counted + figures.withheld,
        )
    counts = figures.states
    shares = {state: broad_share(count, known) for state, count in counts.items()}
    trend = figures.trend
    if trend and not is_enough(trend.students):
        trend = None
    return msgspec.structs.replace(
        figures,
        states={state: coarse_count(count, known, grain=SMALLEST_GROUP) for state, count in counts.items()},
        unknown=coarse_count(figures.unknown, figures.counted, grain=SMALLEST_GROUP),
        shares=shares | {"unknown": broad_share(figures.unknown, figures.counted)},
        heart_only={},
        less_sure={},
        concentrating_interval=None,
        drowsy_interval=None,
        trend=trend,
        **_withheld_scores(figures),
    )


def projected_points(points: list[Point]) -> list[Point]:
    return [
        point._replace(
            concentrating=_coarse_share(point.concentrating, point.students),
            drowsy=_coarse_share(point.drowsy, point.students),
            heart_only=0,
            **_withheld_scores(point),
        )
        for point in points
        if is_enough(point.students)
    ]


def _coarse_share(share: float, students: int) -> float:
    return round(coarse_count(round(share * students), students, grain=SMALLEST_GROUP) / students, 3)


def _withheld_scores(figures: Figures | Point) -> dict[str, Any]:
    """Returns the score fields to blank because too few students have them.

    Five students may have only one somnolence among them.
    """
    withheld: dict[str, Any] = {}
    for score in ("concentration", "somnolence"):
        if not is_enough(getattr(figures, f"with_{score}")):
            withheld |= {score: None, f"{score}_interval": None, f"with_{score}": 0}
    return withheld
