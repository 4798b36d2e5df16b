"""Programs that were written against a release keep working."""

import copy
from dataclasses import dataclass
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from hibalis.cli.main import COMMANDS, app_with
from hibalis.core.settings import Settings
from hibalis.server.app import create_app
from tests.release.fixture_files import FIXTURES, load
from tests.release.interfaces import (
    api_names,
    breaks,
    column_names,
    command_names,
    object_names,
    python_names,
)
from tests.support.released import LATEST, RELEASES
from tests.support.system import run

MARKERS = "/api/v1/sessions/{session_id}/markers"


@pytest.fixture(scope="module")
def todays_api():
    return api_names(create_app(Settings()).openapi())


def test_every_route_and_field_is_kept(fixtures, todays_api):
    assert breaks(api_names(load(fixtures, "openapi")), todays_api) == []


def test_every_command_and_flag_is_kept(fixtures):
    assert breaks(load(fixtures, "commands"), command_names(typer.main.get_command(app_with(COMMANDS)))) == []


def test_every_column_of_analyze_is_kept(fixtures):
    printed = run("analyze", min((fixtures / "edf").rglob("*.edf")))
    assert breaks(load(fixtures, "columns"), column_names(printed)) == []


def test_every_python_name_is_kept(fixtures):
    assert breaks(load(fixtures, "python"), python_names()) == []


def schema(openapi, name):
    return openapi["components"]["schemas"][name]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda api: api["paths"][MARKERS].pop("post"), f"POST {MARKERS} is gone"),
        (lambda api: schema(api, "MarkerOut")["properties"].pop("label"), "label is gone"),
        (
            lambda api: schema(api, "MarkerOut")["properties"]["id"].update(type="string"),
            "as integer is gone",
        ),
        (lambda api: schema(api, "MarkerIn")["properties"]["kind"]["enum"].remove("quiz"), "quiz is gone"),
        (lambda api: schema(api, "MarkerIn")["required"].append("label"), "label has become required"),
        (lambda api: api["paths"][MARKERS]["get"]["parameters"][-1].update(required=True), "become required"),
    ],
    ids=["route", "field", "type", "value", "required field", "required parameter"],
)
def test_a_broken_api_is_noticed(change, complaint):
    old = load(FIXTURES / LATEST, "openapi")
    new = copy.deepcopy(old)
    change(new)
    assert any(complaint in found for found in breaks(api_names(old), api_names(new)))


def test_a_broken_command_is_noticed():
    def names_of(function):
        one = typer.Typer(add_completion=False)
        one.command()(function)
        return command_names(typer.main.get_command(one))

    def old(file: str, study: str = ""): ...
    def wider(file: str, study: str = "", json: bool = False): ...
    def renamed(file: str, trial: str = ""): ...
    def demanding(file: str, study: Annotated[str, typer.Option()]): ...

    assert breaks(names_of(old), names_of(wider)) == []
    assert "hibalis > --study is gone" in breaks(names_of(old), names_of(renamed))
    assert breaks(names_of(old), names_of(demanding)) == ["hibalis > --study has become required"]


def test_a_lost_or_moved_column_is_noticed():
    old = column_names("file,state\n")
    assert breaks(old, column_names("file,state,more\n")) == []
    assert "state is gone" in breaks(old, column_names("file\n"))
    assert breaks(old, column_names("file,more,state\n")) == ["state > place 2 is gone"]


def test_a_broken_function_is_noticed():
    def breaks_of(new):
        return breaks(object_names(lambda path, rate=1: None, "read"), object_names(new, "read"))

    assert breaks_of(lambda path, rate=1, unit="": None) == []
    assert "read() > rate is gone" in breaks_of(lambda path, rate_hz=1: None)
    assert breaks_of(lambda path, *, rate=1: None) == ["read() > rate > place 2 is gone"]
    assert breaks_of(lambda path, rate: None) == ["read() > rate has become required"]
    assert breaks_of(lambda path, rate=1, *, unit: None) == ["read() > unit has become required"]


def test_a_broken_class_is_noticed():
    @dataclass
    class Old:
        raw: int

        def recall(self): ...

    class New:
        def __init__(self, raw):
            self.samples = raw

    found = breaks(object_names(Old, "Block"), object_names(New, "Block"))
    assert {"Block.raw is gone", "Block.recall is gone"} <= set(found)


def released_commands():
    names = {name for commit in RELEASES for name in load(FIXTURES / commit, "commands")}
    return sorted(name for name in names if " > " not in name)


@pytest.mark.parametrize("command", released_commands())
def test_every_command_prints_its_help(command):
    shown = CliRunner().invoke(app_with(COMMANDS), [*command.split()[1:], "--help"], catch_exceptions=False)
    assert shown.exit_code == 0
    assert "Usage:" in shown.output
