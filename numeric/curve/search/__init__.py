"""The search for start values. It is seeded, and proves nothing."""
