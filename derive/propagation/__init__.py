"""Measurement formulae, and the law of propagation of uncertainty."""
