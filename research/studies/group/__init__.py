"""The `group` study, of synchrony between the students of a class."""
