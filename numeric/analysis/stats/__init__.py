"""Statistics of samples, and tests on them."""
