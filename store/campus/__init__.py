"""What an admin registers: rooms, devices, courses, students and the installation's settings."""
