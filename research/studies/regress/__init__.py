"""Iso: self-ratings from the pulse wave."""
