"""Exact decimals, and the arithmetics that the algorithms run in."""
