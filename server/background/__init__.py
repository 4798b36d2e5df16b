"""What the server does though nobody asks: chores, watches and jobs."""
