"""Propagation of uncertainty through formulae, and its check by Monte Carlo."""
