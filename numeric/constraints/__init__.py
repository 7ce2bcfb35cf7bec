"""Bounds on the parameters and exact points: what restricts the search for a minimum."""
