"""What is made of a session's timeline: its parts, and their verdicts."""
