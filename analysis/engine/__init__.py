"""Turns frames of samples into one reading a second. The live worker and offline runs share one pipeline."""
