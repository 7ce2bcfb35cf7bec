"""Enclosures. Each step says what its success guarantees; a failure disproves nothing."""
