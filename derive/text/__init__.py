"""From a user's text to SymPy, without ever running it."""
