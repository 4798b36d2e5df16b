"""A seeded soak: classes under faults and changes of seat, all at random."""
