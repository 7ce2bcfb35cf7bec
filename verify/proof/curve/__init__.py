"""Encloses and ranks a minimum of any model."""
