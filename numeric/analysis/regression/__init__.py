"""What follows from a fit: diagnostics, bands, limits and the choice of a model."""
