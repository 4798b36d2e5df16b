"""The errors whose messages are shown to users as they are."""


class HibalisError(Exception):
    """Something that the user can put right. The message is one line: the cause, then what to do."""

    code = "invalid"
    """Names the cause for programs, which must not depend on the message's words."""

    def __init__(self, *message: object, code: str = "") -> None:
        super().__init__(*message)
        self.code = code or self.code

    @property
    def as_given(self) -> str:
        """Returns the message as it was given. Unlike `str(error)`, a `Message` in it can still be translated."""
        return self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)


class FieldProblem(HibalisError):
    """One field of a request is wrong. A form shows the message beside it."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class NotFound(HibalisError):
    """What was asked for does not exist, or is not the asker's to know of."""

    code = "not_found"


class Conflict(HibalisError):
    """The request is valid, but things are not in a state that allows it."""

    code = "conflict"


class TooOften(HibalisError):
    """Someone has done this more often than is allowed."""

    code = "too_many_tries"
