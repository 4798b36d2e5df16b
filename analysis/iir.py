"""Butterworth filters as second-order sections, and the loop that runs them.

scipy.signal has both, but importing it takes longer than analysing a short file, and 50 MB. The tests compare the two.
"""

import math
import sys
from collections.abc import Callable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

import numpy as np
import scipy

from ..core.arrays import Array

_Loop = Callable[[Array, Array, Array], None]
"""Sections, (rows, samples) and the state, (rows, sections, 2). It overwrites the last two."""


def butterworth_sections(rate_hz: float, low_hz: float | None, high_hz: float | None, order: int) -> Array:
    edges_hz = [edge for edge in (0, low_hz, high_hz, rate_hz / 2) if edge is not None]
    if len(edges_hz) < 3 or min(np.diff(edges_hz)) <= 0:
        raise ValueError(f"at {rate_hz:g} Hz, no filter can pass from {low_hz} to {high_hz} Hz")
    # Warped, so that the bilinear transform puts them where they were asked for.
    edges = [math.tan(math.pi * edge_hz / rate_hz) for edge_hz in edges_hz[1:-1]]
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    if low_hz is None:
        return _sections(edges[0] * prototype, zeros=(-1, -1), passed=0)
    if high_hz is None:
        return _sections(edges[0] / prototype, zeros=(1, 1), passed=math.pi)
    low, high = edges
    middle = prototype * (high - low) / 2
    spread = np.sqrt(middle**2 - low * high)
    poles = np.concatenate([middle + spread, middle - spread])
    return _sections(poles, zeros=(1, -1), passed=2 * math.atan(math.sqrt(low * high)))


def _sections(analog_poles: Array, zeros: tuple[int, int], passed: float) -> Array:
    """Each section gets `zeros`. The whole has a gain of 1 at `passed`, in radians a sample."""
    poles = (1 + analog_poles) / (1 - analog_poles)
    groups = [[pole, pole.conjugate()] for pole in poles[poles.imag > 0]]
    if real_poles := poles[poles.imag == 0].tolist():
        groups.append(real_poles)
    sections = np.zeros((len(groups), 2, 3))
    for (numerator, denominator), group in zip(sections, groups, strict=True):
        numerator[: len(group) + 1] = np.poly(zeros[: len(group)])
        denominator[: len(group) + 1] = np.poly(group).real
        delays = np.exp(-1j * passed * np.arange(3))
        numerator *= abs((denominator @ delays) / (numerator @ delays))
    return sections.reshape(-1, 6)


def filtered(sections: Array, signal: Array, state: Array) -> Array:
    """`signal` is (..., samples). `state` is a contiguous (..., sections, 2), and is moved on in place."""
    sections = np.ascontiguousarray(sections, float)
    if sections.shape[1:] != (6,) or any(section[3] != 1 for section in sections.tolist()):
        raise ValueError("sections must be rows of b0, b1, b2, 1, a1, a2")
    output = np.array(signal, float, order="C")
    _LOOP(sections, output.reshape(-1, output.shape[-1]), state.reshape(-1, len(sections), 2))
    return output


def _through_scipy_signal(sections: Array, rows: Array, state: Array) -> None:
    from scipy.signal import sosfilt

    rows[:], state.swapaxes(0, 1)[:] = sosfilt(sections, rows, zi=state.swapaxes(0, 1))


def _compiled_loop() -> _Loop:
    """The one inside `scipy.signal.sosfilt`. It is private, so it must pass a trial; else the public way is taken."""
    name = "scipy.signal._sosfilt"
    spec = PathFinder.find_spec(name, [str(Path(scipy.__file__).with_name("signal"))])
    if spec is None or spec.loader is None:
        return _through_scipy_signal
    rows, state = np.ones((1, 2)), np.zeros((1, 1, 2))
    try:
        module = sys.modules.get(name) or module_from_spec(spec)
        spec.loader.exec_module(module)
        module._sosfilt(np.array([[1.0, 0, 0, 1, -0.5, 0]]), rows, state)
    except (ImportError, AttributeError, TypeError, ValueError):
        return _through_scipy_signal
    has_passed = rows.tolist() == [[1, 1.5]] and state.tolist() == [[[0.75, 0]]]
    return module._sosfilt if has_passed else _through_scipy_signal


_LOOP = _compiled_loop()
