"""Prints the tables of docs/methods/accuracy.md."""

from collections.abc import Callable

import numpy as np

from benchmarks.accuracy import ours, peers
from benchmarks.accuracy.ours import Score
from benchmarks.accuracy.rates import hit_rates, interval_hit_rates
from benchmarks.accuracy.statistics import ByPerson, auc, bootstrapped, filled
from benchmarks.datasets import CHAIR, HEADBAND, RECORDINGS
from hibalis.analysis.detectors import iso_pulse
from hibalis.core.arrays import Array
from hibalis.core.readings import BASELINE_S, SHORT_BASELINE_S


def detail(name: str, sign: int = 1) -> Score:
    return lambda reading: sign * float(reading.details.get(name, np.nan))


def label(name: str, word: str) -> Score:
    return lambda reading: reading.details.get(name) == word


def cell(by_person: ByPerson, statistic: Callable[[Array], float] = auc, form: str = ".2f") -> str:
    value, low, high, people = bootstrapped(by_person, statistic)
    return f"{value:{form}} ({low:{form}} to {high:{form}})" if people > 1 else f"{value:{form}} (one person)"


def share(by_person: ByPerson) -> str:
    return cell(by_person, lambda hits: float(np.mean(hits)), ".1%")


def table(title: str, *rows: tuple[str, ...]) -> None:
    print(f"\n### {title}\n")
    for row in (rows[0], ("---",) * len(rows[0]), *rows[1:]):
        print(f"| {' | '.join(row)} |", flush=True)


def with_eeg(baseline_s: int = BASELINE_S) -> list[ours.Runs]:
    return [ours.rest_and_task("eegmat", channels, baseline_s=baseline_s) for channels in (CHAIR, HEADBAND)]


def concentrating(runs: ours.Runs, at_work: bool) -> str:
    return share(ours.shares(runs, ours.is_concentrating, at_work))


def every_set() -> None:
    chair, forehead = with_eeg()
    sets = {
        "eegmat: arithmetic, chair": (chair, peers.brainflow_mindfulness(CHAIR)),
        "eegmat: arithmetic, forehead": (forehead, peers.brainflow_mindfulness(HEADBAND)),
        "dry: arithmetic, three dry electrodes": (ours.contrast("dry"), peers.brainflow_on("dry")),
        "forehead_open: eyes open at rest": (
            ours.contrast("forehead_open"),
            peers.brainflow_on("forehead_open"),
        ),
        "muse_forms: a Muse, eyes open, light work": (
            ours.contrast("muse_forms"),
            peers.brainflow_on("muse_forms"),
        ),
        "gudb: maths, ECG alone": (ours.contrast("gudb"), None),
        "sittings: Stroop, wrist pulse alone": (ours.contrast("sittings"), None),
        "cogwear: Stroop, wrist pulse alone": (ours.rest_and_task("cogwear"), None),
        "films: attending against distracted, ECG alone": (
            ours.contrast("films", "distracted", "attending"),
            None,
        ),
    }
    rows = []
    for name, (runs, peer) in sets.items():
        own = cell(ours.scores(ours.first_minute(runs), lambda r: r.concentration, 50))
        words = concentrating(runs, False), concentrating(runs, True)
        relaxed_at_work = share(ours.shares(runs, ours.is_relaxed, True))
        rows.append((name, own, cell(peer) if peer else "", *words, relaxed_at_work))
    header = ("set", "AUC", "BrainFlow's AUC", "`concentrating` at rest", "at work", "`relaxed` at work")
    table("Concentration on every set", header, *rows)


def false_words() -> None:
    def by_heart(baseline_s: int) -> ours.Runs:
        return ours.joined(*(ours.contrast(name, baseline_s=baseline_s) for name in ("gudb", "sittings")))

    rows = []
    for name, runs_after in (("with EEG", lambda s: ours.joined(*with_eeg(s))), ("by heart alone", by_heart)):
        for activity, at_work in (("rest", False), ("work", True)):
            lengths_s = (BASELINE_S, SHORT_BASELINE_S)
            rows.append((f"{activity}, {name}", *(concentrating(runs_after(s), at_work) for s in lengths_s)))
    rows.append(
        (
            "rest with a tense brow, forehead",
            concentrating(ours.rest_and_task("eegmat", HEADBAND, tense=True), False),
            "",
        )
    )
    for activity in ("jogging", "hand_bike", "walking"):
        name = f"{activity.replace('_', ' ')}, with no accelerometer"
        rows.append((name, concentrating(ours.contrast("gudb", of=activity), True), ""))
    table("The word `concentrating`, share of seconds", ("case", "baseline of 60 s", "of 30 s"), *rows)


def concentration() -> None:
    both = with_eeg()
    uncalibrated = with_eeg(baseline_s=0)
    methods = {
        f"Ronzhina {name.upper()}, not relaxed": detail(f"{name}_value", -1) for name in ("fis1", "fis2")
    }
    methods |= {f"Ronzhina {name.upper()}, vigilant": label(name, "vigilant") for name in ("fis3", "fis4")}
    methods |= {
        "Muse relative beta": detail("beta_relative"),
        "Muse relative alpha, low": detail("alpha_relative", -1),
    }
    methods |= {"Blink rate, low": detail("blink_rate", -1)}
    table(
        "Variants and the papers' methods on eegmat, AUC",
        ("method", "chair", "one forehead channel"),
        ("seconds scored", *(share(ours.shares(runs, ours.is_scored)) for runs in both)),
        (
            "Hibalis, no baseline",
            *(cell(ours.scores(runs, lambda r: r.concentration, 50)) for runs in uncalibrated),
        ),
        (
            "Hibalis, a baseline of 30 s",
            *(cell(ours.scores(runs, lambda r: r.concentration, 50)) for runs in with_eeg(SHORT_BASELINE_S)),
        ),
        ("its EEG input alone", *(cell(ours.scores(runs, detail("evidence_eeg"), 0)) for runs in both)),
        ("its heart input alone", cell(ours.scores(both[0], detail("evidence_heart"), 0)), ""),
        (
            "HIBALIS R, breathing taken from the ECG",
            cell(filled(ours.scores(ours.with_ecg_breathing(), detail("aono_r", -1)))),
            "",
        ),
        *(
            (name, *(cell(filled(ours.scores(runs, score))) for runs in both))
            for name, score in methods.items()
        ),
    )


def pulse() -> None:
    runs = ours.rest_and_task("cogwear")
    table(
        "Iso's features on cogwear, AUC",
        ("method", "AUC"),
        ("seconds scored", share(ours.shares(runs, ours.is_scored))),
        *(
            (f"`{c.name}`, high", cell(filled(ours.scores(runs, detail(c.name)))))
            for c in iso_pulse.DETECTOR.columns
        ),
    )


def somnolence() -> None:
    stages, tired = (("S1", "S2"), ("S1",)), ours.tired_and_awake()
    methods = {f"Ronzhina {name.upper()}": detail(f"{name}_value") for name in ("fis3", "fis4")}
    methods |= {
        "Muse relative theta": detail("theta_relative"),
        "Blink rate, magnitude": detail("blink_rate"),
    }
    methods |= {"Blink rate, 2-means": detail("blink_rate_kmeans")}
    table(
        "Somnolence, with no baseline, AUC",
        ("method", "wake against S1 and S2 (dreams)", "against S1 alone", "fatigued against awake (fatwake)"),
        (
            "**Hibalis**",
            *(cell(ours.sleep_scores(lambda r: r.somnolence, asleep, 50)) for asleep in stages),
            cell(ours.scores(tired, lambda r: r.somnolence, 50)),
        ),
        ("YASA, offline", *(cell(peers.yasa_sleep(asleep)) for asleep in stages), ""),
        (
            "HIBALIS Q",
            *(cell(filled(ours.sleep_scores(detail("aono_q", -1), s, all_channels=True))) for s in stages),
            "",
        ),
        *(
            (
                name,
                *(cell(filled(ours.sleep_scores(score, s))) for s in stages),
                cell(filled(ours.scores(tired, score))),
            )
            for name, score in methods.items()
        ),
    )
    delays = ours.delays_to_drowsy()
    eyes = ours.contrast("muse_eyes", "open", "closed")
    table(
        "The state `drowsy`, and the early signs",
        ("measure", "Hibalis"),
        ("seconds shown in `awake`", share(ours.file_shares("awake", ours.is_drowsy))),
        ("the same, after a baseline", share(ours.shares(ours.after_a_baseline("awake"), ours.is_drowsy))),
        ("seconds shown in eegmat", share(ours.shares(ours.joined(*with_eeg()), ours.is_drowsy))),
        ("the same, with no baseline", share(ours.shares(ours.joined(*with_eeg(0)), ours.is_drowsy))),
        ("AUC of closed eyes against open (muse_eyes)", cell(ours.scores(eyes, lambda r: r.somnolence, 50))),
        (
            f"median seconds after the onset of sustained sleep ({sum(map(len, delays.values()))} onsets)",
            cell(delays, lambda seconds: float(np.median(seconds)), ".0f"),
        ),
    )


def rates() -> None:
    own, peer = hit_rates(RECORDINGS), hit_rates(RECORDINGS, peer=True)
    names = {
        "ecg": "heart rate within 3, ECG",
        "ppg": "heart rate within 3, PPG",
        "resp": "breathing within 2",
    }
    table(
        "Rates per minute (marsh), share of windows",
        ("measure", "Hibalis", "NeuroKit2, offline"),
        *((name, share(own[kind]), share(peer[kind])) for kind, name in names.items()),
        ("heart rate within 2, beat intervals", share(interval_hit_rates(RECORDINGS)), ""),
    )


def headbands_as_worn() -> None:
    scored = ours.file_shares("muse_eyes", ours.is_scored)
    people = sorted({name.rpartition("_")[0] for name in scored})
    table(
        "A Muse as really worn (muse_eyes), seconds scored",
        ("person", "eyes open", "eyes closed"),
        *(
            (name, *(f"{scored[f'{name}_{eyes}'].mean():.0%}" for eyes in ("open", "closed")))
            for name in people
        ),
    )


if __name__ == "__main__":
    print("Every figure is pooled over seconds, with a 95% interval from resampling people.")
    for section in (every_set, false_words, somnolence, rates, headbands_as_worn, concentration, pulse):
        section()
