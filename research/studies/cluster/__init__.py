"""Wiechert: clusters of EEG, one a person."""
