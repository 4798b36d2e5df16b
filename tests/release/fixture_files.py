"""Where the fixtures are, and how their descriptions are kept."""

import gzip
import json
from pathlib import Path

FIXTURES = Path(__file__).with_name("fixtures")
"""It has a folder for each release, named after its commit."""
EXPORT_FORMATS = ("csv", "parquet", "edf", "bids")


def save(folder, name, value):
    (folder / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(value, indent=1).encode(), mtime=0))


def load(folder, name):
    return json.loads(gzip.decompress((folder / f"{name}.json.gz").read_bytes()))
