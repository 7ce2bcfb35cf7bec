"""Balls, exact rationals and mpmath, as arithmetics for the algorithms of `numeric`."""
