"""The wheel, installed outside the checkout."""

import shutil
import subprocess
import sys
import tomllib
import zipfile

import httpx
import pytest

from tests.support.recordings import ROOT
from tests.support.system import System
from tests.support.waiting import until

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
FOLDERS = {package.split(".")[1] for package in PACKAGES if "." in package}
ROOT_FILES = ("__init__.py", "__main__.py", "py.typed")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE", *ROOT_FILES):
        shutil.copy(ROOT / file, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=source,
        check=True,
        capture_output=True,
    )
    return next(source.glob("dist/*.whl"))


def test_it_holds_every_module_template_asset_and_revision(wheel):
    wanted = {
        f"hibalis/{path.relative_to(ROOT)}"
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    wanted |= {f"hibalis/{name}" for name in ROOT_FILES}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted


def test_the_demo_runs_from_it(wheel, tmp_path):
    # A new environment that borrows this one's libraries, but not the link to the checkout.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    (site,) = (tmp_path / "env").glob("lib/*/site-packages")
    pip = [sys.executable, "-m", "pip", "--python", tmp_path / "env/bin/python"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", wheel], check=True, capture_output=True)
    (site / "libraries.pth").write_text("\n".join(p for p in sys.path if p.endswith("site-packages")))
    program = [tmp_path / "env/bin/hibalis"]
    with System(tmp_path / "data", "demo", "--students", 1, program=program, cwd=tmp_path) as demo:
        with httpx.Client(follow_redirects=True) as client:
            assert "Simulated class" in client.get(demo.link).text
            for asset in ("/static/js/dashboard/main.js", "/vendor/plotly.js"):
                assert client.get(demo.url + asset).status_code == 200
        until(lambda: demo.value("SELECT count(*) FROM readings"))
    assert list(site.glob("hibalis/analysis/engine/__pycache__/pipeline*"))
