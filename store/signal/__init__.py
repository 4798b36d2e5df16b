"""Admitting devices, and storing their raw signal and readings."""
