"""Loads detectors from plugins. Each is isolated, so that a failure empties only its own columns."""

import logging
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Array
from ...core.errors import HibalisError
from ...core.plugins import PLUGIN_ERRORS, Plugin, describe_failure, plugins_in
from ..block import Block
from ..calibration import Calibration
from ..detector import Column, Detector, Outputs, Parameter

log = logging.getLogger(__name__)


def load_detectors(taken: Collection[str]) -> dict[Plugin, Detector]:
    """Loads every valid plugin detector. `taken` holds the column and parameter names that are already in use."""
    loaded, taken = {}, set(taken)
    for plugin in plugins_in("hibalis.detectors"):
        try:
            detector = plugin.load()
            taken |= _new_names(detector, taken)
        except HibalisError as error:
            log.warning("the detector %s is left out: %s", plugin, error)
        else:
            loaded[plugin] = _IsolatedDetector(plugin, detector).detector()
    return loaded


def _new_names(detector: object, taken: set[str]) -> set[str]:
    if not isinstance(detector, Detector):
        raise HibalisError(f"its entry point must name a Detector, not a {type(detector).__name__}")
    if not (_is_list_of(detector.columns, Column) and _is_list_of(detector.parameters, Parameter)):
        raise HibalisError("its columns must be a tuple of Column, and its parameters a tuple of Parameter")
    if not (_is_list_of(detector.needs, str) and _is_list_of(detector.measures, str)):
        raise HibalisError('its needs and measures must be tuples, such as ("eeg",)')
    if any(column.is_text for column in detector.columns):
        raise HibalisError("a column of words needs labels, not is_text")
    names: set[str] = set()
    for named in (*detector.columns, *detector.parameters):
        if not str(named.name).isidentifier():
            raise HibalisError(f"{named.name!r} is no name: use letters, digits and underscores")
        if named.name in taken | names:
            raise HibalisError(f"the name {named.name!r} is taken")
        names.add(named.name)
    return names


def _is_list_of(values: object, kind: type) -> bool:
    return isinstance(values, tuple | list) and all(isinstance(value, kind) for value in values)


class _IsolatedDetector:
    """Wraps a plugin's detector so that it gets read-only signal and its own memory, and its exceptions are only
    logged.
    """

    def __init__(self, plugin: Plugin, detector: Detector) -> None:
        self._plugin = plugin
        self._detector = detector
        self._reported: set[type] = set()

    def detector(self) -> Detector:
        calibration = self._detector.calibration
        if calibration:
            calibration = Calibration(
                observe=partial(self._run, partial(_observations, calibration)),
                summarise=partial(self._summarise, calibration),
            )
        run = partial(self._run, partial(_columns, self._detector))
        return replace(self._detector, run=run, calibration=calibration, can_wait=False)

    def _run(self, compute: Callable[[Block], Outputs], block: Block) -> Outputs:
        own = block.apart(str(self._plugin))
        try:
            return compute(own)
        except PLUGIN_ERRORS as error:
            own.forget()
            self._report(error)
            return {}

    def _summarise(self, calibration: Calibration, name: str, values: Array) -> dict[str, float]:
        try:
            features = {str(key): float(value) for key, value in calibration.summarise(name, values).items()}
        except PLUGIN_ERRORS as error:
            self._report(error)
            return {}
        return {key: value for key, value in features.items() if np.isfinite(value)}

    def _report(self, error: BaseException) -> None:
        """Logs each type of error once, since it may recur every second."""
        if type(error) not in self._reported:
            self._reported.add(type(error))
            cause = describe_failure(error)
            log.warning("the detector %s failed, and its columns stay empty: %s", self._plugin, cause)


def _columns(detector: Detector, block: Block) -> Outputs:
    """Runs a detector and keeps only the columns that it declared, so that it cannot overwrite a score."""
    outputs = detector.run(block)
    columns = {}
    for column in detector.columns:
        if column.name not in outputs:
            continue
        values = columns[column.name] = _per_second(column.name, outputs[column.name], block)
        known = values[np.isfinite(values)]
        if column.labels and ((known < 0) | (known >= len(column.labels))).any():
            raise ValueError(f"{column.name} must hold indices into its {len(column.labels)} labels")
    return columns


def _observations(calibration: Calibration, block: Block) -> Outputs:
    return {name: _per_second(name, values, block) for name, values in calibration.observe(block).items()}


def _per_second(name: str, values: Array, block: Block) -> Array:
    values = np.asarray(values, float)
    if values.shape != block.time_s.shape:
        raise ValueError(f"{name} must be (students, seconds), {block.time_s.shape}, not {values.shape}")
    return values
