"""Aono: cross-correlation of pairs of signals in two conditions."""
