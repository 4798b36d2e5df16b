"""Finds the detectors and drivers that other installed packages add through entry points."""

from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal, NamedTuple

from .errors import HibalisError

PLUGIN_ERRORS = (Exception, SystemExit)
"""The errors to catch from a plugin. One that calls sys.exit must not end the process that loaded it."""


class Plugin(NamedTuple):
    entry_point: EntryPoint

    @property
    def name(self) -> str:
        return self.entry_point.name

    @property
    def package(self) -> str:
        """The plugin's package and version, as pip takes them: eye-swing==1.0."""
        distribution = self.entry_point.dist
        if distribution is None:
            return self.entry_point.module
        return f"{distribution.name}=={distribution.version}"

    def __str__(self) -> str:
        return f"{self.name} ({self.package})"

    def load(self) -> Any:
        try:
            return self.entry_point.load()
        except PLUGIN_ERRORS as error:
            raise HibalisError(f"it cannot be imported: {describe_failure(error)}") from None


def plugins_in(group: Literal["hibalis.detectors", "hibalis.drivers"]) -> list[Plugin]:
    """Return the plugins of an entry-point group, in the same order on every machine."""
    found = [Plugin(entry_point) for entry_point in entry_points(group=group)]
    return sorted(found, key=lambda plugin: (plugin.package, plugin.name))


def describe_failure(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())
