"""The `regress` study, which estimates self-ratings from the pulse wave, after Iso."""
