"""Parses and checks the options that control analysis: --baseline and --parameter."""

import math
import sys
from collections.abc import Callable
from pathlib import Path

from ..analysis.engine.method import check_parameters
from ..analysis.montage import montage_of
from ..core.errors import HibalisError
from ..core.readings import Baseline
from ..core.signals import Signals
from ..research.named_baseline import NamedBaseline


def baseline_from(option: str | None, read: Callable[[Path], Signals]) -> NamedBaseline | None:
    """Compute the baseline that --baseline names, as FILE or FILE@START:END in seconds.

    Either number may be omitted.
    """
    if option is None:
        return None
    name, at, span = option.rpartition("@")
    if not at or Path(option).exists():
        name, span = option, ":"
    try:
        start, end = span.split(":")
        start_s, end_s = float(start or 0), float(end or math.inf)
        if not 0 <= start_s < end_s:
            raise ValueError
    except ValueError:
        raise HibalisError(
            f"--baseline takes FILE@START:END in seconds, such as rest.edf@0:60, not {option!r}"
        ) from None
    signals = read(Path(name))
    if start_s >= signals.duration_s:
        raise HibalisError(
            f"the baseline begins at {start_s:g} s, but {name} is {signals.duration_s:g} s long"
        )
    try:
        return NamedBaseline.of(signals.between(start_s, end_s))
    except HibalisError as error:
        raise HibalisError(f"{option}: {error}") from None


def warn_of_baseline(named: NamedBaseline | None, file: Path, signals: Signals | None = None) -> None:
    if named:
        for doubt in named.doubts(signals):
            print(f"{file}: {doubt}", file=sys.stderr)


def parameters_from(options: list[str] | None) -> dict[str, float]:
    parameters = {}
    for option in options or ():
        name, _, value = option.partition("=")
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise HibalisError(
                f"--parameter takes NAME=NUMBER, such as aono_eta=0.01, not {option!r}"
            ) from None
    check_parameters(parameters)
    return parameters


def check_analysable(file: Path, signals: Signals, baseline: Baseline | None) -> None:
    banks = montage_of(signals.channels).banks
    if not banks:
        held = ", ".join(f"{c.name} ({c.kind}, {c.rate_hz:g} Hz)" for c in signals.channels[:8])
        raise HibalisError(
            f"{file}: it holds no signal that can be analysed, only {held}; "
            "if one is EEG, EOG, ECG, a pulse, breathing or a heart rate (heart_rate), "
            f'say so: --channels "{signals.channels[0].name}=ecg"'
        )
    if signals.duration_s < 1:
        print(f"{file}: it is shorter than one second, so there are no readings", file=sys.stderr)
    if (
        baseline
        and "eeg" in banks
        and not any(f"{c.name}/alpha" in baseline.features for c in banks["eeg"].channels)
    ):
        print(
            f"{file}: the baseline has no clean EEG channel of the same name as this file's", file=sys.stderr
        )
