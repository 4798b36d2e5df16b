"""The ways in which a student gets into a course and onto a device."""
