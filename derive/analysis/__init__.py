"""Weights of smoothing filters."""
