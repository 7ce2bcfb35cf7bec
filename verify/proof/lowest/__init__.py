"""Proves that a curve's minimum is the lowest. docs/lowest.md has the mathematics."""
