"""Readings are summed over bins of ten seconds, which timelines and reviews read."""

BIN_S = 10


def bin_of(unix_time: float) -> int:
    """Returns the number of the bin that holds this moment. Tables store it in a column named `step`."""
    return int(unix_time // BIN_S)
