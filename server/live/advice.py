"""Chooses the one sentence, and the one action, that the dashboard, the glance window and the remote all show.

The rules are in `Advisor.advise`, the most pressing first. What students said or answered comes before what sensors
suggest. A sentence never holds a student's name or words.
"""

import math
from typing import Literal, NamedTuple

import msgspec

from ...store.disclosure.small_groups import is_enough
from ...store.lectures.marker_kinds import kind_of
from ...store.lectures.questions import OWN_QUESTION
from ...store.lectures.results import Result
from .session_state import SessionState
from .tiles import Figures

_LOST_SHARE = 0.1
_FEWEST_LOST = 2
_DROWSY_SHARE = 0.2
_FEWEST_DROWSY = 3
_STEADY_FOR_S = 20
"""What the sensors suggest must hold for this long before it is said, and be gone for as long before it is dropped."""
_BREAK_HELPS_AFTER_MIN = 20
_BREAK_IS_DUE_AFTER_MIN = 50
_LONGEST_BREAK_MIN = 30
_OPENING_MIN = 5
_MOST_GOT_IT = 0.7

Action = Literal["ask", "close", "reveal", "put_away", "break", "end_break", "resume", "quiet_minute"]


class Advice(msgspec.Struct, frozen=True):
    code: str
    text: str
    action: Action | None = None


CARRY_ON = Advice("carry_on", "Carry on.")


class Signs(NamedTuple):
    """What the sensors say of the class just now."""

    figures: Figures
    is_declining: bool
    without_baseline: int


class _Steady:
    """Follows a condition that may flicker, and changes only once the condition has held for a while."""

    def __init__(self) -> None:
        self._is_on = False
        self._differs_since: float | None = None

    def follow(self, condition: bool, now: float) -> bool:
        if condition == self._is_on:
            self._differs_since = None
        elif self._differs_since is None:
            self._differs_since = now
        elif now - self._differs_since >= _STEADY_FOR_S:
            self._is_on, self._differs_since = condition, None
        return self._is_on


class Advisor:
    def __init__(self) -> None:
        self._drowsy, self._declining, self._uncalibrated = _Steady(), _Steady(), _Steady()
        self._lost_in = ""
        """The place for which students were last said to be lost."""

    def advise(self, state: SessionState, signs: Signs, now: float) -> Advice:
        is_drowsy = self._drowsy.follow(_many_are_drowsy(signs.figures), now)
        is_declining = self._declining.follow(signs.is_declining, now)
        lacks_baseline = self._uncalibrated.follow(_most_lack_a_baseline(signs), now)
        question, pause = state.stage.question, _last_pause(state, now)

        if state.session["status"] == "ended":
            return Advice("ended", "The lecture has ended.")
        if question and question.is_open:
            return Advice("answering", _answers_so_far(question.answers), "close")
        if question:
            return _about_result(question)
        if state.session["status"] == "paused":
            return Advice("paused", "Paused. Nothing is being recorded.", "resume")
        if pause.is_going_on:
            return Advice("break", "The class is on a break.", "end_break")
        if self._are_lost(state):
            return Advice("lost", _lost_words(state), "ask")
        if is_drowsy and pause.minutes_ago >= _BREAK_HELPS_AFTER_MIN:
            words = f"The room is getting drowsy, and it is {pause.minutes_ago} minutes since a pause."
            return Advice("drowsy", words, "break")
        if is_drowsy:
            return Advice("drowsy", "The room is getting drowsy. A question may wake it.", "ask")
        if pause.minutes_ago >= _BREAK_IS_DUE_AFTER_MIN:
            return Advice("break_due", f"It is {pause.minutes_ago} minutes since a pause.", "break")
        if is_declining:
            return Advice(
                "less_effort", "The class has shown less and less mental effort for some minutes.", "ask"
            )
        is_opening = (
            now - state.session["started_at"] < 60 * _OPENING_MIN and not state.session["baseline_at"]
        )
        if lacks_baseline and is_opening:
            return Advice("no_baseline", "A quiet minute now makes the tiles more reliable.", "quiet_minute")
        return CARRY_ON

    def _are_lost(self, state: SessionState) -> bool:
        """True once a tenth of the class is lost here. It then stays so until half of them have taken it back."""
        enough = max(_FEWEST_LOST, math.ceil(_LOST_SHARE * len(state.places)))
        if self._lost_in == state.stage.place:
            enough = math.ceil(enough / 2)
        are_lost = state.stage.lost_here.count >= enough
        self._lost_in = state.stage.place if are_lost else ""
        return are_lost


class _Pause(NamedTuple):
    is_going_on: bool
    minutes_ago: int
    """Since the last break ended, or else since the start. It goes in fives, so that the sentence stands still."""


def _last_pause(state: SessionState, now: float) -> _Pause:
    """A break lasts until the next marker or turn of the slides, and half an hour at most."""
    ended_at = state.session["started_at"]
    if breaks := [marker["at"] for marker in state.markers if kind_of(marker["kind"]).is_break]:
        later = [event["at"] for event in (*state.markers, *state.turns) if event["at"] > breaks[-1]]
        ended_at = min([*later, breaks[-1] + 60 * _LONGEST_BREAK_MIN])
    return _Pause(is_going_on=bool(breaks) and ended_at > now, minutes_ago=5 * int((now - ended_at) // 300))


def _many_are_drowsy(figures: Figures) -> bool:
    students = figures.with_somnolence
    return is_enough(students) and figures.states["drowsy"] >= max(_FEWEST_DROWSY, _DROWSY_SHARE * students)


def _most_lack_a_baseline(signs: Signs) -> bool:
    return 2 * signs.without_baseline > max(1, signs.figures.counted - signs.figures.unknown)


def _lost_words(state: SessionState) -> str:
    count = state.stage.lost_here.count
    where = "on this slide" if state.stage.slide else "just now"
    return f"{count} {'says' if count == 1 else 'say'} they are lost {where}."


def _answers_so_far(count: int) -> str:
    if not count:
        return "The question is on the phones."
    return f"{count} {'has' if count == 1 else 'have'} answered."


def _about_result(question: Result) -> Advice:
    counts = question.counts
    if counts is None:
        is_alike = question.items[0].withheld == "alike"
        why = (
            "All gave the same answer, so showing it would expose them."
            if is_alike
            else "Too few answers to show."
        )
        has_answer_to_show = question.right is not None and not question.is_revealed
        return Advice("no_result", why, "reveal" if has_answer_to_show else "put_away")
    return Advice("result", _result_words(question, counts), "put_away" if question.is_revealed else "reveal")


def _result_words(question: Result, counts: list[int]) -> str:
    if question.kind != OWN_QUESTION.key:
        return "The answers are in."
    favourite = counts.index(max(counts))
    has_favourite = counts.count(max(counts)) == 1
    most_chose = f"The most common answer was {chr(ord('A') + favourite)}."
    if question.right is None:
        return most_chose if has_favourite else "The class is split."
    share = counts[question.right] / sum(counts)
    if share == 1:
        return "Everyone got it right."
    if share >= _MOST_GOT_IT:
        return f"{share:.0%} answered right."
    mistake = f" {most_chose}" if has_favourite and favourite != question.right else ""
    return f"{share:.0%} answered right, so explain it again.{mistake}"
