"""A user's model, derived at run time."""
