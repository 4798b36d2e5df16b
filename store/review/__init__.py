"""A session's review: its timeline, its parts and their verdicts."""
