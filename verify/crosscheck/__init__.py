"""The same numbers in mpmath, by routes that run no generated code."""
