"""Finds out who is asking, and what they may do."""
