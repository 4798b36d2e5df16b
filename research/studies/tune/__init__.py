"""The `tune` study, which fits Aono's and Ronzhina's detectors to each person."""
