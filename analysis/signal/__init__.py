"""Signal processing that detectors share: spectra, heartbeats, correlation, chaos measures and fuzzy sets."""
