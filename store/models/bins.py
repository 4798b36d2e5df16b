"""Readings are summed over bins of ten seconds, which timelines and reviews read."""

BIN_S = 10
