"""Runs a study, and writes its report and its JSON."""

import csv
import json
import math
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ...core.errors import HibalisError
from ...core.formats.formula_escaping import inert
from .catalogue import PEOPLE_FILE, REPORT_FILE, RESULT_FILE, TITLES, Name, Options
from .common.dataset import Dataset
from .common.findings import Findings, Table
from .common.html_report import render_report
from .common.methods import methods_of

Progress = Callable[[float], None]
"""A callback that takes the fraction of the work that is done."""


def run_study(name: Name, dataset: Dataset, options: Options, report: Progress) -> Findings:
    """Run the named study, and add the cautions that apply to all studies.

    Each study is a package of that name, whose `method` module has `run(dataset, options, report)`.
    """
    report(0.0)
    study = import_module(f".{name}.method", __package__)
    findings: Findings = study.run(_with_conditions(dataset, options.conditions), options, report)
    cautions = []
    if options.shuffle:
        cautions.append("The labels were shuffled: this is the control, and should be at chance.")
    if dataset.simulated:
        cautions.append("The signals are simulated, so the figures say nothing about people.")
    findings.cautions = [*cautions, *dataset.warnings, *findings.cautions]
    report(1.0)
    return findings


def write_findings(name: Name, dataset: Dataset, options: Options, findings: Findings, folder: Path) -> str:
    """Write the HTML report and the JSON into `folder`, and return the JSON."""
    about = {
        "name": name,
        "version": version("hibalis"),
        "people": len({source.person for source in dataset.sources}),
        "recordings": len(dataset.sources),
        "options": msgspec.to_builtins(options),
    }
    whole = {"study": about, "summary": findings.summary, "cautions": findings.cautions, **findings.numbers}
    text = json.dumps(_plain(whole), indent=1, ensure_ascii=False, allow_nan=False)
    byline = (
        f"hibalis study {name} · {about['people']} people, {about['recordings']} recordings · "
        f"seed {options.seed} · version {about['version']}"
    )
    methods = methods_of(name, dataset, options, about["version"])
    page = render_report(TITLES[name], byline, findings, data=dataset.origin, methods=methods)
    try:
        (folder / REPORT_FILE).write_text(page, "utf-8")
        (folder / RESULT_FILE).write_text(text + "\n", "utf-8")
        if findings.people:
            _write_csv(findings.people, folder / PEOPLE_FILE)
    except OSError as error:
        raise HibalisError(f"cannot write to {folder}: {error.strerror or error}") from None
    return text


def _write_csv(table: Table, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = (
            [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in _plain(table.rows)
        )
        csv.writer(file).writerows([table.header, *rows])


def _with_conditions(dataset: Dataset, conditions: tuple[str, ...]) -> Dataset:
    if not conditions:
        return dataset
    known = {e.activity.casefold(): e.activity for source in dataset.sources for e in source.episodes}
    wanted = {condition.casefold() for condition in conditions}
    if unknown := wanted - set(known):
        there = ", ".join(sorted(filter(None, known.values()))[:20]) or "none"
        raise HibalisError(f"there is no activity {min(unknown)!r}; there are: {there}")
    sources = [
        replace(s, episodes=[e for e in s.episodes if e.activity.casefold() in wanted])
        for s in dataset.sources
    ]
    return replace(dataset, sources=[source for source in sources if source.episodes])


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
