"""Who may sign in: accounts, campus identities, and the limits on guessing."""
