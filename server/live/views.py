"""Makes the messages for one browser: a snapshot, then only what has changed since its last message."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import msgspec

from ...core.reasons import NOT_TAKING_PART
from ...store.models import OWN
from ...store.occupancy.places import Place
from ...store.review.timeline import Point
from .classroom import Classroom
from .projector import projected_figures, projected_points
from .stage import Stage

HEARTBEAT_S = 1.0
"""A browser that hears nothing for a few of these knows that it is cut off."""
TIMELINE_S = 5.0

Message = dict[str, Any]


def as_json(message: Message | None) -> Message:
    return msgspec.json.decode(msgspec.json.encode(message))


class ClassView(ABC):
    """What the lecturer's page and the projector share."""

    def __init__(self, classroom: Classroom, *, takes_tails: bool = False) -> None:
        """With `takes_tails`, an update has only the changed end of the timeline, in place of all of it."""
        self._classroom = classroom
        self._takes_tails = takes_tails
        self._sent_points: list[Point] = []
        self._layout_version = self._timeline_version = -1
        self._markers: object = None
        self._stage: Stage | None = None
        self._turn_count = -1
        self._sent_at = self._timeline_sent_at = 0.0

    @abstractmethod
    def next_message(self) -> Message | None:
        """Returns what this browser has yet to be told, or None if there is nothing."""

    def _shown(self, points: list[Point]) -> list[Point]:
        """Returns the points as this audience may see them."""
        return points

    def _timeline(self, is_snapshot: bool) -> Message:
        earlier, points = self._sent_points, self._classroom.points
        self._sent_points = points
        if is_snapshot or not self._takes_tails:
            return {"timeline": [point._asdict() for point in self._shown(points)]}
        pairs = enumerate(zip(earlier, points, strict=False))
        kept = next((place for place, (old, new) in pairs if old != new), min(len(earlier), len(points)))
        tail = [point._asdict() for point in self._shown(points[kept:])]
        return {"timeline_tail": {"after": points[kept - 1].at if kept else 0, "points": tail}}

    def _new_stage(self, part_of: Callable[[Stage], Message]) -> Message:
        """Returns this audience's part of the stage as a message, if it has changed since it was last sent."""
        earlier, self._stage = self._stage, self._classroom.facts.stage
        if earlier is self._stage or (earlier and part_of(earlier) == part_of(self._stage)):
            return {}
        return {"stage": part_of(self._stage)}

    def _message(self, now: float, is_snapshot: bool) -> Message:
        room = self._classroom
        message: Message = {"type": "snapshot" if is_snapshot else "update", "now": now}
        if is_snapshot:
            message["session"] = room.facts.session
        is_due = (
            self._timeline_version != room.timeline_version and now - self._timeline_sent_at >= TIMELINE_S
        )
        if is_snapshot or is_due or self._markers != room.facts.markers:
            message |= self._timeline(is_snapshot)
            message["markers"] = self._markers = room.facts.markers
            self._timeline_version, self._timeline_sent_at = room.timeline_version, now
        if len(room.facts.turns) != self._turn_count:
            message["turns"], self._turn_count = room.facts.turns, len(room.facts.turns)
        self._layout_version, self._sent_at = room.layout_version, now
        return message


class LecturerView(ClassView):
    _version = -1
    _requests: object = None

    def next_message(self) -> Message | None:
        room, now = self._classroom, time.time()
        is_snapshot = self._layout_version != room.layout_version
        tiles = [
            room.tiles[seat["id"]]
            for seat in room.layout
            if is_snapshot or room.tile_versions[seat["id"]] > self._version
        ]
        stage = self._new_stage(Stage.for_the_lecturer)
        if not (is_snapshot or tiles or stage or now - self._sent_at >= HEARTBEAT_S):
            return None
        self._version = room.version
        check_in = room.facts.check_in
        answers = {"answers": len(check_in.answered), "mean": None} if check_in else None
        message = self._message(now, is_snapshot) | {
            "tiles": tiles,
            "figures": room.figures,
            "alerts": room.alerts,
            "others": room.others,
            "without_baseline": room.without_baseline,
            "check_in": answers,
            "remote": room.facts.remote,
            "advice": room.advice,
            **stage,
        }
        if room.facts.requests != self._requests:
            message["requests"] = self._requests = room.facts.requests
        if is_snapshot:
            history = {
                student_id: readings.scores_by_second()
                for student_id, readings in room.histories.items()
                if room.is_shown(student_id)
            }
            message |= {"seats": room.layout, "history": history}
        return message


class ProjectorView(ClassView):
    """The view that the whole room sees. It holds no tile, and no count that points at a person."""

    _stage_part = staticmethod(Stage.for_the_room)

    def _shown(self, points: list[Point]) -> list[Point]:
        return projected_points(points)

    def next_message(self) -> Message | None:
        room, now = self._classroom, time.time()
        is_snapshot = self._layout_version != room.layout_version
        stage = self._new_stage(self._stage_part)
        if not (is_snapshot or stage or now - self._sent_at >= HEARTBEAT_S):
            return None
        figures, check_in = projected_figures(room.figures), room.facts.check_in
        return self._message(now, is_snapshot) | {
            "figures": figures,
            "is_sliding": bool(figures.trend) and any(alert["kind"] == "sliding" for alert in room.alerts),
            "check_in_closes_at": check_in and check_in.announced_until,
            **stage,
        }


class RemoteView(ProjectorView):
    """The view of the remote and the glance window: the projector's figures, with the lecturer's stage and advice."""

    _stage_part = staticmethod(Stage.for_the_lecturer)

    def next_message(self) -> Message | None:
        message = super().next_message()
        return message and message | {"advice": self._classroom.advice}


def _source_of(place: Place) -> Message | None:
    if place.device_id is None:
        return None
    if place.device_kind != OWN:
        return {"kind": place.device_kind, "name": place.device_name}
    return {"kind": OWN, "name": "Own sensor"} if place.may_record else None


class StudentView:
    """One student's own state, and what the lecturer asks of them."""

    def __init__(self, classroom: Classroom, student_id: int) -> None:
        self._classroom = classroom
        self._student_id = student_id
        self._stage: Message | None = None

    def next_message(self) -> Message | None:
        room, own = self._classroom, self._student_id
        place, check_in = room.facts.places.get(own), room.facts.check_in
        if place is None or room.facts.session["status"] == "ended":
            return None
        to_answer, tile = None, room.tiles[own]
        if not place.may_record:
            tile = tile.because([NOT_TAKING_PART])
        if check_in and (place.may_record or not check_in.needs_consent) and own not in check_in.answered:
            to_answer = {
                "id": check_in.id,
                "questions": {question.key: question.text for question in check_in.questions},
                "choices": {
                    question.key: question.choices for question in check_in.questions if question.choices
                },
            }
            if check_in.hides_score:
                tile = None
        earlier, self._stage = self._stage, room.facts.stage.for_student(own)
        return {
            **({"stage": self._stage} if self._stage != earlier else {}),
            "now": time.time(),
            "session": room.facts.session | room.facts.own_baselines.get(own, {}),
            "has_fresh_baseline": own in room.facts.with_fresh_baseline,
            "tile": tile,
            "is_named": place.may_name,
            "source": _source_of(place),
            "faults": self._faults(),
            "check_in": to_answer,
            "nudge": room.facts.nudges.get(own),
        }

    def _faults(self) -> dict[str, str] | None:
        """Returns the fault of each faulty channel in the present second, or None while there is no such second."""
        room, own = self._classroom, self._student_id
        if room.tiles[own].state == "offline":
            return None
        newest = room.histories[own].newest
        return newest.faults if newest else None
