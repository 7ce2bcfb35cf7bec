"""Polynomial calibration: the choice of a degree, and the Chebyshev and power forms."""
