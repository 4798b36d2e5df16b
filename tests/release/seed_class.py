"""Puts a class in a running server's database, and prints it. Run as a module, with that server's own code."""

import dataclasses
import json
import sys
from types import SimpleNamespace

from tests.support.campus import make_class

try:
    from hibalis.store.database import Database  # Where the releases have it.
except ModuleNotFoundError:
    from hibalis.store.db.connection import Database

if __name__ == "__main__":
    database_url, url, size = sys.argv[1:]
    lecture = make_class(SimpleNamespace(database=Database(database_url), url=url), int(size))
    print(json.dumps(dataclasses.asdict(dataclasses.replace(lecture, system=None))))
