"""Scores by condition and against covariates, with the person as the unit."""
