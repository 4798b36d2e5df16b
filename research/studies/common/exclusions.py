"""Tracks what a study had to leave out, and raises an error when too little remains."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ....core.errors import HibalisError
from ....core.signals import Signals
from .dataset import Source

_FEW_NAMES, _MANY_NAMES = 4, 8
WHERE_ACTIVITIES_COME_FROM = "they come from a manifest's activity column, or from a session's markers"

Wording = Literal["plain", "aside"]
"""How a caution is phrased. Both ways are kept because programs may read them in the JSON's `cautions`."""


def some_of(names: Iterable[str], most: int = _FEW_NAMES) -> str:
    names = list(names)
    listed = ", ".join(names[:most])
    if len(names) > most:
        return f"{listed} and {len(names) - most} more"
    return listed


def in_words(names: Iterable[str]) -> str:
    return some_of(names, _MANY_NAMES) or "none"


class Cause(NamedTuple):
    words: str
    wording: Wording

    def sentence(self, names: list[str]) -> str:
        if self.wording == "aside":
            return f"Left out, {self.words}: {in_words(names)}."
        return f"Left out {self.words}: {some_of(names)}."


class Exclusions:
    """Collects names by the reason for which they were left out, and gives one caution for each reason."""

    def __init__(self, study: str) -> None:
        self._study = study
        self._left_out: dict[Cause, list[str]] = {}
        self._notes: list[str] = []

    @property
    def cautions(self) -> list[str]:
        left_out = [cause.sentence(names) for cause, names in self._left_out.items()]
        return [*self._notes, *left_out]

    def note(self, caution: str) -> None:
        self._notes.append(caution)

    def leave_out(self, name: str, reason: str, *, wording: Wording = "plain") -> None:
        """Record that `name` was left out. `reason` follows the words "left out"."""
        self._left_out.setdefault(Cause(reason, wording), []).append(name)

    def load(self, source: Source) -> Signals | None:
        try:
            return source.load()
        except HibalisError as error:
            # The path is dropped, so that files with the same cause are listed together.
            self.leave_out(source.name, f"for being unreadable ({str(error).partition(': ')[2] or error})")
            return None

    def require(self, needed: int, found: int, what: str, *, hint: str = "") -> None:
        """Raise an error if fewer than `needed` were `found`, naming the commonest reason for exclusion.

        If nothing was left out, the error gives `hint` instead.
        """
        if found >= needed:
            return
        verb = "is" if found == 1 else "are"
        message = f"{self._study} needs at least {needed} {what}, and there {verb} {found}"
        if self._left_out:
            cause, names = max(self._left_out.items(), key=lambda item: len(item[1]))
            message += f"; left out {cause.words}: {some_of(names)}"
        elif hint:
            message += f"; {hint}"
        raise HibalisError(message)
