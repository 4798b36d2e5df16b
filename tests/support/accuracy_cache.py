"""Keeps the readings that the accuracy tests compute from the public recordings, until an input changes."""

import contextlib
import functools
import hashlib
import pickle

import pytest

from benchmarks import fit
from benchmarks.accuracy import ours
from tests.support.caching import ROOT, cached_folder, digest_of

_CODE = (
    "analysis",
    "core",
    "ingest/files",
    "benchmarks/accuracy",
    "benchmarks/datasets.py",
    "benchmarks/fit.py",
)
_SLOW_STEPS = {
    fit: ("examples",),
    ours: ("_rest_and_task", "_activities", "sleep", "whole_files", "after_a_baseline"),
}


@contextlib.contextmanager
def keeping_readings(recordings):
    """Makes the benchmark's slow steps read their results from disk, if the same code made them from the same data."""
    digest = digest_of(recordings, *(ROOT / name for name in _CODE))
    folder = cached_folder("accuracy", digest, lambda _: None)
    with pytest.MonkeyPatch.context() as patch:
        for module, names in _SLOW_STEPS.items():
            for name in names:
                patch.setattr(module, name, _kept_in(folder, getattr(module, name)))
        yield


def _kept_in(folder, step):
    @functools.cache
    def kept(*arguments, **options):
        call = repr((step.__name__, arguments, options))
        file = folder / hashlib.sha256(call.encode()).hexdigest()
        if file.exists():
            return pickle.loads(file.read_bytes())
        result = step(*arguments, **options)
        draft = file.with_suffix(".draft")
        draft.write_bytes(pickle.dumps(result))
        draft.rename(file)
        return result

    return kept
