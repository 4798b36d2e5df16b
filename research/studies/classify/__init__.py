"""The `classify` study, which predicts person and activity from EEG, after Wiechert (2016)."""
