"""What several studies share: their input, episodes, exclusions and the report's page."""
