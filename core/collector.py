"""Keeps Python's garbage collector from walking the loaded libraries again and again."""

import atexit
import gc


def spare_the_collector() -> None:
    """Exempt all loaded objects from garbage collection, and collect less often, and not at all at exit.

    Called first in a process, it takes a quarter off the time that libraries need to load and unload. A role calls
    it again once its modules are imported, or each full collection would stall its event loop.
    """
    gc.freeze()
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
