"""The demo course's four lectures: their slides, their questions, and where their students get lost."""

import math
from collections.abc import Callable
from typing import NamedTuple


class DemoQuestion(NamedTuple):
    text: str
    choices: list[str]
    right: int
    shares: tuple[float, ...]
    """How likely a simulated student is to pick each choice."""


class DemoSlide(NamedTuple):
    minute: int
    """When it is shown in a past week."""
    title: str
    points: tuple[str, ...]
    curve: Callable[[float], float]
    """Drawn from 0 to 1, with values from -1 to 1."""
    question: DemoQuestion | None = None
    lost_share: float = 0.0
    lines: tuple[str, ...] = ()
    """What the first students who are lost here write."""


class DemoLecture(NamedTuple):
    title: str
    slides: tuple[DemoSlide, ...]


def _sine(cycles: float) -> Callable[[float], float]:
    return lambda x: math.sin(2 * math.pi * cycles * x)


def _square(harmonics: int) -> Callable[[float], float]:
    return lambda x: sum(_sine(2 * k)(x) / k for k in range(1, 2 * harmonics, 2))


def _decay(x: float) -> float:
    return math.exp(-4 * x) * _sine(6)(x)


def _sinc(x: float) -> float:
    angle = 40 * (x - 0.5)
    return math.sin(angle) / angle if angle else 1.0


def _pulse(x: float) -> float:
    return float(0.35 < x < 0.65)


def _triangle(x: float) -> float:
    return max(0.0, 1 - abs(x - 0.5) / 0.3)


def _lecture(title: str, opening: DemoSlide, hard: DemoSlide, example: DemoSlide) -> DemoLecture:
    """Lays a lecture out along `ingest.simulator.lecture`, with a video and a break after its hard slide."""
    video = DemoSlide(8, "Video: in practice", ("Five minutes from the lab",), _decay)
    pause = DemoSlide(13, "Break", ("Stand up, and open a window",), _sine(0.5))
    cover = DemoSlide(0, title, ("Signals and Systems",), opening.curve)
    return DemoLecture(title, (cover, opening, hard, video, pause, example))


PAST = (
    _lecture(
        "Sampling",
        DemoSlide(
            2, "From a wave to numbers", ("Measure at equal steps", "The rate sets what is kept"), _sine(3)
        ),
        DemoSlide(
            5,
            "Aliasing",
            ("Above half the rate, tones fold back", "Filter before you sample"),
            _sine(11),
            DemoQuestion(
                "A 70 Hz tone is sampled at 100 Hz. What do you hear?",
                ["70 Hz", "30 Hz", "50 Hz", "Nothing"],
                1,
                (0.1, 0.35, 0.45, 0.1),
            ),
            0.4,
            ("Why does it fold back, and not just vanish?", "Where does the half come from?"),
        ),
        DemoSlide(15, "Worked example: audio", ("We hear up to 20 kHz", "So a CD takes 44.1 kHz"), _sine(7)),
    ),
    _lecture(
        "Convolution",
        DemoSlide(
            2, "The impulse response", ("Tap the system once", "Its echo describes it in full"), _decay
        ),
        DemoSlide(
            5,
            "Flip and slide",
            ("Reverse one signal in time", "Slide, multiply, and add up"),
            _triangle,
            lost_share=0.45,
            lines=("Why do we flip it?", "Is t or tau the variable here?"),
        ),
        DemoSlide(
            15,
            "Worked example: two pulses",
            ("The overlap grows, then shrinks",),
            _pulse,
            DemoQuestion(
                "What do two equal pulses give when convolved?",
                ["A pulse", "A triangle", "A sine"],
                1,
                (0.07, 0.9, 0.03),
            ),
        ),
    ),
    _lecture(
        "Fourier series",
        DemoSlide(2, "Sums of sines", ("Any periodic signal is one", "Each sine is a harmonic"), _square(2)),
        DemoSlide(
            5,
            "Why the even terms vanish",
            ("A square wave has half-wave symmetry", "So the second sum is zero"),
            _square(5),
            DemoQuestion(
                "Which harmonics does a square wave have?",
                ["All", "Only the even ones", "Only the odd ones", "Only the first"],
                2,
                (0.12, 0.5, 0.33, 0.05),
            ),
            0.5,
            ("Why is the second sum zero?", "What is half-wave symmetry?"),
        ),
        DemoSlide(
            15,
            "Worked example: the overshoot",
            ("More terms make the edges steeper", "The overshoot stays near 9%"),
            _square(14),
            DemoQuestion(
                "With more terms, the overshoot...",
                ["Vanishes", "Gets narrower", "Grows without limit"],
                1,
                (0.08, 0.88, 0.04),
            ),
        ),
    ),
)
"""One for each week, the oldest first."""

TODAY = _lecture(
    "The Fourier transform",
    DemoSlide(
        2,
        "Let the period grow",
        ("The harmonics move closer together", "The sum becomes an integral"),
        _pulse,
    ),
    DemoSlide(
        5,
        "A pulse becomes a sinc",
        ("Short in time is wide in frequency", "The first zero is at 1 / width"),
        _sinc,
        DemoQuestion(
            "Halve the pulse's width. Its spectrum becomes...",
            ["Half as wide", "Twice as wide", "The same"],
            1,
            (0.45, 0.45, 0.1),
        ),
        0.35,
        ("Why is it wider if the pulse is shorter?", "What is a negative frequency?"),
    ),
    DemoSlide(
        15, "Worked example: a bell", ("It rings, and dies away", "Its spectrum is one soft peak"), _decay
    ),
)
OPENING_SLIDE = 3
"""Today's lecture is joined at its hard slide, so that there is something to see at once."""
