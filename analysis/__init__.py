"""Signal processing and detectors, written as functions on arrays, and the worker that runs them live."""
