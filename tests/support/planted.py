"""Signals with a known effect in them, and a study's dataset made of them."""

import json

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from hibalis.research.studies.catalogue import Options
from hibalis.research.studies.common.dataset import Dataset, Source
from hibalis.research.studies.running import run_study, write_findings

RATE_HZ = 50


def times_s(duration_s):
    return np.arange(duration_s * RATE_HZ) / RATE_HZ


def wander(random, time_s, scale_s):
    """Smooth noise with a deviation of 1."""
    coarse = gaussian_filter1d(random.standard_normal(int(time_s[-1] / scale_s * 4) + 2), 4, mode="wrap")
    return np.interp(time_s / scale_s * 4, np.arange(len(coarse)), coarse) * 3.77


def rhythm(random, time_s, frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * time_s + 2 * wander(random, time_s, 1 / frequency_hz * 2))


def background_uv(random, time_s):
    return lfilter([4], [1, -0.8], random.standard_normal(len(time_s)))


def pulse(beats_per_minute):
    phase = np.cumsum(beats_per_minute / 60 / RATE_HZ) % 1
    return np.exp(-(((phase - 0.2) / 0.1) ** 2)) + 0.35 * np.exp(-(((phase - 0.5) / 0.15) ** 2))


def source(person, signals, episodes=(), name=None, **fields):
    return Source(name or person, person, lambda: signals, list(episodes), **fields)


def study(name, sources, folder=None, marks=None, **options):
    """Its findings, or with a folder its JSON. The progress must never go back."""
    dataset, chosen, shares = Dataset(list(sources), marks or {}), Options(**options), []
    findings = run_study(name, dataset, chosen, shares.append)
    assert shares == sorted(shares)
    assert len(set(shares)) > len(dataset.sources) // 2
    return json.loads(write_findings(name, dataset, chosen, findings, folder)) if folder else findings
