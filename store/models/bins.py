"""Readings are summed over bins of ten seconds, which timelines and reviews read."""

STEP_S = 10
