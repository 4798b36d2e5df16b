"""The connection to Postgres, its schema, and what all queries and commands share."""
