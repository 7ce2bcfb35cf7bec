"""The analyst's statistics, interpolation and smoothing: each method once, for any arithmetic."""
