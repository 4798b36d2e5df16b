"""Spectra, beats, correlation, chaos and fuzzy sets: arrays in, arrays out."""
