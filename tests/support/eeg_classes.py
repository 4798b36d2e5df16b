"""Classes whose EEG holds a known sign of person and activity, and a way to study them."""

import json
from functools import partial

import numpy as np
from scipy.signal import lfilter

from hibalis.ingest.files import read_file
from hibalis.research.studies.catalogue import Options
from hibalis.research.studies.common.dataset import Dataset, Episode, Source
from hibalis.research.studies.running import run_study, write_findings
from tests.support.recordings import recording
from tests.support.signals import signals_of

RATE_HZ = 128
MUSE = ("TP9", "AF7", "AF8", "TP10")


def eeg(person, is_task, duration_s=60, names=MUSE):
    """Each person has alpha of their own strength, and the task adds beta."""
    time_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    noise = np.random.default_rng([person, is_task]).normal(size=(len(names), len(time_s)))
    rhythms = (2 + 7 * person) * np.sin(2 * np.pi * 10 * time_s) + 9 * is_task * np.sin(
        2 * np.pi * 20 * time_s
    )
    return dict(zip(names, 4 * lfilter([1], [1, -0.9], noise) + rhythms, strict=True))


def source(name, person, channels, *episodes, rate_hz=RATE_HZ, **more):
    return Source(name, person, lambda: signals_of(rate_hz, **channels), list(episodes), **more)


def eeg_class(people=3, **options):
    return [
        source(f"{person} {activity}", f"P{person}", eeg(person, is_task, **options), Episode(activity))
        for person in range(people)
        for is_task, activity in enumerate(("rest", "task"))
    ]


def real_class(dataset, people):
    files = sorted(recording(dataset).iterdir())[: 2 * people]
    labels = (file.stem.rpartition("_") for file in files)
    return [
        Source(file.name, person, partial(read_file, file), [Episode(activity)])
        for file, (person, _, activity) in zip(files, labels, strict=True)
    ]


def studied(name, sources, **options):
    """Its findings. Every run also checks that progress is steady and never goes back."""
    shares = []
    findings = run_study(name, Dataset(sources), Options(**options), shares.append)
    assert np.diff(shares).min() + 1e-9 >= 0
    assert np.diff(shares).max() < 0.4
    return findings


def as_json(name, sources, findings, folder):
    return json.loads(write_findings(name, Dataset(sources), Options(), findings, folder))
