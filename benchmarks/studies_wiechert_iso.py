"""Wiechert's and Iso's studies on the public recordings, beside the papers' figures.

python -m benchmarks.studies_wiechert_iso [classify] [cluster] [regress]
"""

import csv
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.datasets import RECORDINGS
from benchmarks.measuring import HIBALIS, cost_of, machine, row
from hibalis.research.studies.classify import report as classify_report
from hibalis.research.studies.cluster import report as cluster_report
from hibalis.research.studies.regress import report as regress_report

Result = dict[str, Any]


def people_of(dataset: str) -> list[str]:
    return sorted({file.stem.partition("_")[0] for file in (RECORDINGS / dataset).glob("*_rest.*")})


def study(name: str, dataset: str, people: list[str], *options: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        manifest = Path(folder) / "manifest.csv"
        files = [file for person in people for file in sorted((RECORDINGS / dataset).glob(f"{person}_*"))]
        with manifest.open("w", newline="") as table:
            rows = [(file.resolve(), *file.stem.split("_")) for file in files]
            csv.writer(table).writerows([("file", "person", "activity"), *rows])
        cost = cost_of(*HIBALIS, "study", name, manifest, "--out", folder, *options)
        return json.loads((Path(folder) / "result.json").read_text("utf-8")) | {"cost": cost}


def heading(name: str, result: Result) -> None:
    seconds, peak_mb = result["cost"]
    print(f"\n{name}, {result['study']['people']} people: {seconds:.0f} s, {peak_mb:.0f} MB\n")


def percents(*values: float | None) -> list[str]:
    return ["–" if value is None else f"{value:.1%}" for value in values]


def classify() -> None:
    real, shuffled = (
        study("classify", "eegmat", people_of("eegmat"), *more) for more in ((), ("--shuffle",))
    )
    heading("classify on eegmat", real)
    row("Target", "Model", "Paper", "Accuracy", "Commonest", "Shuffled", "Balanced", "Chance", is_header=True)
    for target, about in real["targets"].items():
        for model, ours in real[target].items():
            paper, control = (
                classify_report.PAPER.get(target, {}).get(model),
                shuffled[target][model]["accuracy"],
            )
            figures = (
                paper,
                ours["accuracy"],
                about["majority"],
                control,
                ours["balanced_accuracy"],
                about["chance"],
            )
            row(classify_report.TITLES[target], model, *percents(*figures))


def cluster() -> None:
    """The paper has three people, so the class is also taken three at a time."""
    people = people_of("eegmat")
    real, shuffled = (study("cluster", "eegmat", people, *more) for more in ((), ("--shuffle",)))
    threes = [study("cluster", "eegmat", people[at : at + 3]) for at in range(0, len(people) - 2, 3)]
    heading("cluster on eegmat (precision / recall)", real)
    columns = {
        "Threes, fitted": (threes, "fitted"),
        "Threes, held out": (threes, "held_out"),
        "All, fitted": ([real], "fitted"),
        "All, held out": ([real], "held_out"),
        "All, shuffled, held out": ([shuffled], "held_out"),
    }
    row("Method", "Paper", *columns, is_header=True)
    for method, title in cluster_report.TITLES.items():
        means = [
            np.mean(
                [[result[method][protocol][m] for m in ("precision", "recall")] for result in results], axis=0
            )
            for results, protocol in columns.values()
        ]
        row(title, *(" / ".join(percents(*pair)) for pair in (cluster_report.PAPER[method], *means)))


def regress() -> None:
    real, shuffled = (
        study("regress", "cogwear", people_of("cogwear"), *more) for more in ((), ("--shuffle",))
    )
    heading("regress on cogwear", real)
    row(
        "Protocol",
        "Input",
        "Paper's r",
        "GPR r",
        "SVR r",
        "GPR AUC",
        "In 95% interval",
        "Shuffled r",
        is_header=True,
    )
    for protocol, title in regress_report.PROTOCOL_TITLES.items():
        for kind, ours in real[protocol].items():
            paper = regress_report.PAPER_R if (protocol, kind) == ("pooled", "differences") else "–"
            scores = (f"{value:.2f}" for value in (ours["gpr"]["r"], ours["svr"]["r"], ours["gpr"]["auc"]))
            control = f"{shuffled[protocol][kind]['gpr']['r']:.2f}"
            row(
                title,
                regress_report.INPUT_TITLES[kind],
                paper,
                *scores,
                *percents(ours["gpr"]["coverage"]["0.95"]),
                control,
            )
    ranking = (f"{entry['feature']} {entry['relevance']:.0%}" for entry in real["ard"]["personal_levels"])
    print("\nARD, personal levels:", ", ".join(ranking))


if __name__ == "__main__":
    print(machine())
    for benchmark in (classify, cluster, regress):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
