"""The `correlate`, `tune` and `group` studies on the public recordings, beside the papers' figures.

python -m benchmarks.studies_aono_group [FOLDER]    keeps the manifests and reports in FOLDER
"""

import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from .datasets import RECORDINGS, STAGE_S
from .measuring import HIBALIS, machine, row

PAPER = {
    "concentration": "near the ideal ROC curve, in 2 people",
    "somnolence": "an ROC curve with no figure, in 2 people",
    "fis1_relaxation": "97%, 75%",
    "fis2_relaxation": "78%, 98%",
}
PAPER_PAIRS = {
    "eegmat": "delta-breathing and breathing-pulse ++, delta-theta +",
    "dreams": "no pair in all of three trials",
}


def labelled_files(dataset: str) -> Iterator[tuple[object, ...]]:
    """Their names end in the activity, if they have one."""
    for file in sorted((RECORDINGS / dataset).glob("*.edf" if dataset == "marsh" else "*.*")):
        person, _, activity = file.stem.rpartition("_")
        yield (file, person, activity) if person else (file, activity, "rest")


def sleep_stages() -> Iterator[tuple[object, ...]]:
    for file in sorted((RECORDINGS / "dreams").glob("*.edf")):
        with file.with_name(f"{file.stem}_stages.csv").open() as table:
            for stage, own in groupby(csv.DictReader(table), key=lambda page: page["stage"]):
                onsets_s = [float(page["onset_s"]) for page in own]
                yield file, file.stem, stage, onsets_s[0], onsets_s[-1] + STAGE_S


def study(folder: Path, name: str, dataset: str, *options: str) -> dict[str, Any]:
    manifest = folder / f"{dataset}.csv"
    with manifest.open("w", newline="") as file:
        rows = sleep_stages() if dataset == "dreams" else labelled_files(dataset)
        csv.writer(file).writerows([("file", "person", "activity", "start_s", "end_s"), *rows])
    out = folder / "".join((name, "-", dataset, *options))
    command = [*HIBALIS, "study", name, str(manifest), "--json", "--out", str(out), *options]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


def correlate(folder: Path, dataset: str, *options: str) -> None:
    result = study(folder, "correlate", dataset, *options)
    pairs = result["pairs"]
    found = [f"{n} ×{pairs[n]['ratio']:.2f} (p {pairs[n]['p_corrected']:.3f})" for n in result["significant"]]
    smallest = min(pair["p_corrected"] for pair in pairs.values())
    ours = f"{len(found)} of {len(pairs)} pairs: {', '.join(found) or f'smallest p {smallest:.2f}'}"
    what = " against ".join(reversed(result["conditions"]))
    paper = "" if options else PAPER_PAIRS[dataset]
    row("correlate", " ".join((dataset, *options)), result["test"]["people"], what, ours, paper)


def tune(folder: Path, dataset: str, *options: str) -> None:
    for name, own in study(folder, "tune", dataset, *options)["overall"].items():
        area = f"AUC {own['auc']:.2f}; " if "auc" in own else ""
        ours = f"{area}{own['sensitivity']:.0%}, {own['specificity']:.0%}; {own['beat_chance']} beat chance"
        paper = ""
        if not options:
            paper = PAPER.get(name.removesuffix("_live").removesuffix("_paper"), "simulated signal only")
        row("tune", " ".join((dataset, *options)), own["people"], name.replace("_", ", "), ours, paper)


def group(folder: Path, dataset: str) -> None:
    result = study(folder, "group", dataset)
    people = max(session["students"] for session in result["sessions"].values())
    ours = f"{'synchrony' if result['synchrony_found'] else 'none'}: smallest p {result['p']:.3f}"
    # Its people all breathe to the same slow beat in the eighth minute, and their hearts follow.
    what = "recorded apart, but breathing in step" if dataset == "marsh" else "unrelated recordings"
    row("group", dataset, people, what, ours, "future work")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else temporary)
        folder.mkdir(parents=True, exist_ok=True)
        print(f"{machine()}. Percentages are sensitivity and specificity; each p is corrected.\n")
        row("study", "data", "people", "what", "ours", "paper", is_header=True)
        for arguments in (["eegmat"], ["eegmat", "--shuffle"], ["dreams"]):
            correlate(folder, *arguments)
        for arguments in (["muse_eyes"], ["eegmat"], ["eegmat", "--shuffle"], ["dreams"], ["fatwake"]):
            tune(folder, *arguments)
        for dataset in ("eegmat", "cogwear", "dreams", "fatwake", "marsh", "muse_eyes"):
            group(folder, dataset)


if __name__ == "__main__":
    main()
