"""A comparison, as it is shown."""
