"""The `cluster` study, which looks for one cluster of EEG per person, after Wiechert (2016)."""
