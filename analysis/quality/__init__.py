"""Whether a second of signal is sound, and what the wearer should do if it is not."""
