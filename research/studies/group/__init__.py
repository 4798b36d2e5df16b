"""Synchrony between the students of a class."""
