"""Joins placed samples into frames that end on the stream's whole seconds."""

import numpy as np

from ...core.frames import Frame, position_at

_LONGEST_WAIT_S = 1.3
"""Samples reach the spool within this time, even if their second is never completed."""


class Framer:
    """Collects one channel group's samples into frames of up to a second."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._pieces: list[Frame] = []
        self._since = 0.0

    def add(self, placed: Frame, now: float) -> list[Frame]:
        frames = []
        for piece in placed.in_pieces(self._rate_hz):
            if self._pieces and self._pieces[-1].end != piece.position:
                frames += self.flush()
            if not self._pieces:
                self._since = now
            self._pieces.append(piece)
            second = int((piece.position + 1e-6) / self._rate_hz)
            if piece.end >= position_at(second + 1, self._rate_hz):
                frames += self.flush()
        return frames

    def overdue(self, now: float) -> list[Frame]:
        """Return the incomplete frame if it has waited too long."""
        if now - self._since > _LONGEST_WAIT_S:
            return self.flush()
        return []

    def flush(self) -> list[Frame]:
        pieces, self._pieces = self._pieces, []
        if not pieces:
            return []
        with np.errstate(over="ignore"):
            samples = np.concatenate([piece.samples for piece in pieces], axis=1).astype(np.float32)
        return [Frame(pieces[0].group, pieces[0].position, samples, pieces[0].drift_s)]
