"""Interpolation, smoothing, differentiation and integration of a series."""
