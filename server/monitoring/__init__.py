"""Tells supervisors, Prometheus and admins how the server is doing."""
