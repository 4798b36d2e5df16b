"""Helpers for file formats that several floors read or write."""
