"""A fit, as it is shown."""
