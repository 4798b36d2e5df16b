"""`scripts/setup` with the real pip, on a project of one dependency and a folder of wheels."""

import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ANYWHERE = "py3-none-any"
ELSEWHERE = "cp27-cp27m-win32"
_BACKEND = """
import shutil

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    shutil.copy("lab-1-py3-none-any.whl", wheel_directory)
    return "lab-1-py3-none-any.whl"
"""


def write_wheel(folder, name, version, tag, requires=""):
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as wheel:
        info = f"{name}-{version}.dist-info"
        wheel.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}"
        )
        wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        wheel.writestr(f"{info}/RECORD", "")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Shared, because making its virtual environment takes seconds."""
    folder = tmp_path_factory.mktemp("a project")
    (folder / "scripts").mkdir()
    shutil.copy(ROOT / "scripts/setup", folder / "scripts")
    (folder / "backend.py").write_text(_BACKEND)
    (folder / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    return folder


def set_up(project, package, wheels):
    """Version 2 of `package` is pinned. `wheels` has a tag for each version."""
    folder = project / package
    folder.mkdir()
    for version, tag in wheels.items():
        write_wheel(folder, package, version, tag)
    write_wheel(project, "lab", 1, ANYWHERE, f"Requires-Dist: {package}\n")
    (project / "constraints.txt").write_text(f"{package}==2\n")
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": folder.as_uri(), "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    return subprocess.run(
        [project / "scripts/setup"], env=os.environ | offline, capture_output=True, text=True
    )


def installed(project, package):
    return [path.name for path in project.glob(f".venv/lib/*/site-packages/{package}-*")]


def test_the_pinned_version_is_installed(project):
    done = set_up(project, "pinned", {2: ANYWHERE, 3: ANYWHERE})
    assert done.returncode == 0, done.stderr
    assert installed(project, "pinned") == ["pinned-2.dist-info"]


def test_a_pin_without_a_wheel_gives_way_to_a_version_with_one(project):
    done = set_up(project, "dropped", {1: ANYWHERE, 2: ELSEWHERE})
    assert done.returncode == 0, done.stderr
    assert installed(project, "dropped") == ["dropped-1.dist-info"]
    assert "tested version of dropped has no wheel for Python 3." in done.stderr


def test_a_package_without_any_wheel_is_named_with_what_to_do(project):
    done = set_up(project, "absent", {1: ELSEWHERE, 2: ELSEWHERE})
    assert done.returncode == 1
    assert "No suitable version of absent has a wheel" in done.stderr
    assert "PYTHON=python3.11 scripts/setup" in done.stderr
