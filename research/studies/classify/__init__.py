"""Wiechert: person and activity from EEG."""
