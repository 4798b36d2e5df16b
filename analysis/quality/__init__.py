"""Decides whether each second of signal is clean, and what the wearer should do if it is not."""
