"""The list of studies and their options.

It imports none of the studies, so that the server can import it cheaply.
"""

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
QUESTIONS: dict[Name, str] = {
    "compare": "Do scores differ between conditions, and do they go with marks?",
    "group": "Does the audience move together, and who follows it most?",
}
REPLICATIONS: dict[Name, str] = {
    "correlate": "Which signals go together differently in two activities? (Aono)",
    "tune": "Which detector settings suit each person? (Aono, Ronzhina)",
    "regress": "Does the pulse wave predict ratings, or a task? (Iso)",
    "classify": "Does EEG tell the person, or the activity? (Wiechert)",
    "cluster": "Does EEG fall into one cluster a person? (Wiechert)",
}
"""The questions of the studies that repeat a paper's experiment."""
Labels = Literal["markers", "ratings"]
REPORT_FILE, RESULT_FILE, PEOPLE_FILE = "report.html", "result.json", "people.csv"
MAX_SEED = 2**31 - 1
PIECE_RANGE_S = (2, 3600)


class Options(msgspec.Struct, frozen=True, kw_only=True):
    seed: int = 0
    shuffle: bool = False
    """Shuffle the labels, as a control: the study's results should then fall to chance."""
    piece_s: float | None = None
    """The length of the pieces into which recordings are cut. Each study has a default."""
    conditions: tuple[str, ...] = ()
    """The activities to use, or none for all. Where two are compared, the second is the one of interest."""
    concentrated: tuple[str, ...] = ()
    """The activities that count as concentration. If it is empty, they are recognised by their names."""
    drowsy: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    """The columns of the readings or the manifest to compare.

    If it is empty, the scores and rates are compared.
    """


class StudyRequest(Choice, frozen=True, kw_only=True):
    name: Name
    options: Options = Options()
    labels: Labels | None = None
    """Where the labels come from.

    None means self-ratings for `regress` if there are any, and otherwise markers.
    """


_USED_ONLY_BY: dict[str, tuple[Name, ...]] = {
    "concentrated": ("correlate", "tune"),
    "drowsy": ("correlate", "tune"),
    "measures": ("compare",),
}
_NOT_USED_BY: dict[str, tuple[Name, ...]] = {"piece_s": ("tune", "compare")}


def check_options(name: Name, options: Options) -> None:
    """Refuse options that this study does not use.

    Ignoring one would leave the user believing that it had been applied.
    """
    unused = [option for option, users in _USED_ONLY_BY.items() if name not in users]
    unused += [option for option, others in _NOT_USED_BY.items() if name in others]
    for option in unused:
        if getattr(options, option):
            raise HibalisError(f"{name} does not use --{option.removesuffix('_s')}; leave it out")
