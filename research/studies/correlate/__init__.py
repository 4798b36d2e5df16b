"""The `correlate` study: cross-correlation of pairs of signals in two conditions, after Aono et al. (2006)."""
