"""Aono's and Ronzhina's detectors, fitted to each person."""
