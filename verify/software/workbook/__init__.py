"""Tests a user's own workbook, by writing each case into a copy and reading the result cells."""
