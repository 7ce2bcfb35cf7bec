"""A propagation, as it is shown."""
