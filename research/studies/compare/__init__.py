"""The `compare` study: scores by condition and against covariates, with the person as the unit of analysis."""
