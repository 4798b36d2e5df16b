"""Corrects the date of a stream whose hello a busy server read late.

The date decides whose signal a sample is. A hello says how long ago the stream began, so each moment that it lies
unread makes the date later, and gives that much signal from before a change of seats to the next student. The first
frames show the error, because no sample can arrive before it was taken.
"""

from ...core.frames import Frame
from .checks import FrameChecker

DATING_FOR_S = 10
"""How long after its hello a stream's date may still move. Later, the drift of its clock would count as an error."""
_WORTH_CORRECTING_S = 0.02


def earlier_start(checker: FrameChecker, frame: Frame, arrived_at: float) -> float | None:
    """Returns the stream's start if this frame's arrival shows it to be earlier, and otherwise None."""
    stream = checker.stream
    began, ended = checker.taken_between(frame)
    last_sample_at = ended - (ended - began) / frame.samples.shape[1]
    error_s = min(last_sample_at - arrived_at, stream.doubt_s)
    if error_s < _WORTH_CORRECTING_S:
        return None
    return stream.started_at - error_s
