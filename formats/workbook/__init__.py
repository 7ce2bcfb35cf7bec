"""A user's own workbook: its formulae, copies of it with other inputs, and their saved values."""
