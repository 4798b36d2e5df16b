"""What a database or an export holds, as plain values. The released code runs this too."""

import hashlib
import json

import msgspec
import numpy as np
from sqlalchemy import select

from hibalis.store.models import Base, Recording

try:
    from hibalis.store.raw import load_signals  # Where the releases have it.
except ModuleNotFoundError:
    from hibalis.store.signal.raw_blocks import load_signals


def plain(value):
    return json.loads(json.dumps(msgspec.to_builtins(value), sort_keys=True))


def signal_contents(signals):
    """Each unbroken stretch with a digest of its samples, however it was cut into blocks."""
    stretches = []
    for run in sorted(signals.runs, key=lambda run: (run.group, run.position)):
        if stretches and (stretches[-1][-1].group, stretches[-1][-1].end) == (run.group, run.position):
            stretches[-1].append(run)
        else:
            stretches.append([run])
    return plain({"channels": signals.channels, "stretches": [_stretch_contents(runs) for runs in stretches]})


def _stretch_contents(runs):
    samples = np.concatenate([run.samples for run in runs], axis=1).astype("<f4")
    return {
        "group": runs[0].group,
        "position": runs[0].position,
        "drift_s": float(runs[0].drift_s),
        "count": samples.shape[1],
        "sha256": hashlib.sha256(samples.tobytes()).hexdigest(),
    }


def database_contents(db):
    """Rows by table. They are read through the models and `load_signals`, so an encoding is free to change."""
    tables = {}
    for name, table in Base.metadata.tables.items():
        if name != "raw_blocks":
            rows = db.execute(select(table).order_by(*table.primary_key)).mappings()
            tables[name] = [{str(column): _in_any_zone(row[column]) for column in row} for row in rows]
    tables["signals"] = [
        {"recording_id": recording.id, **signal_contents(load_signals(db, recording))}
        for recording in db.scalars(select(Recording).order_by(Recording.id))
    ]
    return plain(tables)


def lasting(contents):
    """Without the link that makes the first admin, which each start replaces."""
    return contents | {"credentials": [row for row in contents["credentials"] if "setup" not in row["kind"]]}


def _in_any_zone(value):
    return value.timestamp() if hasattr(value, "timestamp") else value


def export_contents(recordings):
    return [
        {"subject": one.subject, "run": one.run, "start_s": one.start_s, **signal_contents(one.signals)}
        for one in recordings
    ]


def losses(old, new, where=""):
    """What `old` holds and `new` does not. `new` may have more tables, rows, columns and keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif _is_table(old) and _is_table(new):
        unmatched = list(new)
        for number, row in enumerate(old):
            match = next((other for other in unmatched if not any(losses(row, other))), None)
            if match is not None:
                unmatched.remove(match)
            elif len(new) >= len(old):
                yield from losses(row, new[number], f"{where}/{number}")
                yield f"{where}/{number} has no equal"
            else:
                yield f"{where}/{number} is gone"
    elif old != new:
        yield f"{where} was {old!r}, and is {new!r}"


def _is_table(value):
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)
