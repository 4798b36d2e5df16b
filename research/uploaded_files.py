"""Finds files in an upload by the names that they had on the researcher's computer."""

import posixpath
import unicodedata
from pathlib import Path

from ..core.errors import HibalisError
from ..core.signals import Signals
from ..ingest.files import read_file
from .result_folders import upload_path
from .studies.common.manifest import is_manifest


class UploadedFiles:
    """The files of one upload. A name is only ever looked up among theirs, so none can lead outside it."""

    def __init__(self, folder: Path, names: list[str], max_unpacked_bytes: int) -> None:
        self.names = {upload_path(folder, place, name): name for place, name in enumerate(names)}
        self._max_unpacked_bytes = max_unpacked_bytes
        self._by_name: dict[str, list[Path]] = {}
        for path, name in self.names.items():
            self._by_name.setdefault(_normal(name), []).append(path)

    def manifest(self) -> Path | None:
        """Returns the manifest, which is known by its header. One that is only named so is returned too, to be
        refused for what it lacks.
        """
        found = [path for path in self.names if is_manifest(path)]
        found = found or [path for path in self.names if path.stem.casefold() == "manifest"]
        if len(found) > 1:
            first, second = (self.names[path] for path in found[:2])
            raise HibalisError(f"{first} and {second} are both manifests; import one at a time")
        return found[0] if found else None

    def listed_in(self, manifest: Path, name: str) -> Path:
        """Returns the file that a manifest means by `name`."""
        folder, listed = posixpath.dirname(_normal(self.names[manifest])), _normal(name)
        found = self._by_name.get(_normal(posixpath.join(folder, listed)))
        if not found and not folder:
            # Files that are chosen one by one arrive without their folders.
            found = self._by_name.get(posixpath.basename(listed))
        if not found:
            raise HibalisError(f"there is no file {name[:200]!r} among those that you chose")
        if len(found) > 1:
            raise HibalisError(f"several files are named {name[:200]!r}; choose their whole folder instead")
        return found[0]

    def read(self, path: Path) -> Signals:
        try:
            return read_file(path, max_unpacked_bytes=self._max_unpacked_bytes)
        except HibalisError as error:
            raise self.named(error, path) from None

    def named(self, error: HibalisError, path: Path) -> HibalisError:
        """Returns an error about a file, with the researcher's name for it in place of the server's."""
        cause = str(error).removeprefix(f"{path}: ").replace(str(path), self.names[path])
        return HibalisError(f"{self.names[path]}: {cause}")


def _normal(name: str) -> str:
    return posixpath.normpath(unicodedata.normalize("NFC", name.replace("\\", "/")))
