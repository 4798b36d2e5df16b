"""The errors whose messages are shown to users as they are."""


class HibalisError(Exception):
    """Something the user can put right. The message is one line: the cause, then what to do."""


class FieldProblem(HibalisError):
    """One field of a request is wrong. A form shows the message beside it."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class Conflict(HibalisError):
    """The request is sound, but things are not in a state that allows it."""
