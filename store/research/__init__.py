"""What researchers may list, and the background jobs that they and students ask for."""
