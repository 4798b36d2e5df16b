"""Which studies there are, and what can be asked of one. It loads none of them, so a server can import it."""

from typing import Literal, get_args

import msgspec

from ...core.errors import HibalisError
from ..selection import Choice

Name = Literal["correlate", "tune", "regress", "classify", "cluster", "group", "compare"]
NAMES: tuple[Name, ...] = get_args(Name)
TITLES: dict[Name, str] = {
    "correlate": "Cross-correlation of eight signals",
    "tune": "Tuning the detectors to each person",
    "regress": "Pulse-wave features against ratings or tasks",
    "classify": "Telling person and activity from EEG",
    "cluster": "Crisp and rough clustering of EEG",
    "group": "The class as a group",
    "compare": "Scores by condition, and against covariates",
}
Labels = Literal["markers", "ratings"]
REPORT_FILE, RESULT_FILE = "report.html", "result.json"
MAX_SEED = 2**31 - 1
PIECE_RANGE_S = (2, 3600)


class Options(msgspec.Struct, frozen=True, kw_only=True):
    seed: int = 0
    shuffle: bool = False
    """The control: with labels shuffled, a study must fall to chance."""
    piece_s: float | None = None
    """The length of the pieces into which recordings are cut. Each study has a default."""
    conditions: tuple[str, ...] = ()
    """The activities to use, or none for all. Where two are compared, the second is the one of interest."""
    concentrated: tuple[str, ...] = ()
    """The activities that count as concentration; none means those that are named like it."""
    drowsy: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    """The columns of the readings or the manifest to compare; none means the scores and rates."""


class StudyRequest(Choice, frozen=True, kw_only=True):
    name: Name
    options: Options = Options()
    labels: Labels | None = None
    """None means self-ratings for `regress` where there are any, and otherwise markers."""


_USED_ONLY_BY: dict[str, tuple[Name, ...]] = {
    "concentrated": ("correlate", "tune"),
    "drowsy": ("correlate", "tune"),
    "measures": ("compare",),
}
_NOT_USED_BY: dict[str, tuple[Name, ...]] = {"piece_s": ("tune", "compare")}


def check_options(name: Name, options: Options) -> None:
    """An option that was ignored would leave its user believing that it had been applied."""
    unused = [option for option, users in _USED_ONLY_BY.items() if name not in users]
    unused += [option for option, others in _NOT_USED_BY.items() if name in others]
    for option in unused:
        if getattr(options, option):
            raise HibalisError(f"{name} does not use --{option.removesuffix('_s')}; leave it out")
