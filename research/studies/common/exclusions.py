"""What a study had to leave out, and how it says that too little remains."""

from collections.abc import Sequence

from ....core.errors import HibalisError
from ....core.signals import Signals
from .dataset import Source

_NAMED = 4


def some_of(names: Sequence[str], most: int = _NAMED) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


class Shortfalls:
    def __init__(self, study: str) -> None:
        self._study = study
        self._left_out: dict[str, list[str]] = {}
        self._notes: list[str] = []

    @property
    def cautions(self) -> list[str]:
        left_out = [f"Left out for {reason}: {some_of(names)}." for reason, names in self._left_out.items()]
        return [*self._notes, *left_out]

    def note(self, caution: str) -> None:
        self._notes.append(caution)

    def leave_out(self, name: str, reason: str) -> None:
        """`reason` follows the word "for"."""
        self._left_out.setdefault(reason, []).append(name)

    def load(self, source: Source) -> Signals | None:
        try:
            return source.load()
        except HibalisError as error:
            # Without its path, so that files with one cause are named together.
            self.leave_out(source.name, f"being unreadable ({str(error).partition(': ')[2] or error})")
            return None

    def require(self, needed: int, found: int, what: str) -> None:
        if found >= needed:
            return
        message = (
            f"{self._study} needs at least {needed} {what}, and there {'is' if found == 1 else 'are'} {found}"
        )
        if self._left_out:
            reason, names = max(self._left_out.items(), key=lambda item: len(item[1]))
            message += f"; left out for {reason}: {some_of(names)}"
        elif what.startswith("activit"):
            message += "; they come from a manifest's activity column, or from a session's markers"
        raise HibalisError(message)
