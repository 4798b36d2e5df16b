"""Students' rights: consent, who is shown by name, erasure and expiry."""
