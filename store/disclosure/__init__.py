"""The rules for what may be shown of a student or of a small group."""
