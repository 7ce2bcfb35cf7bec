"""The numbers that the sources print, and their loader."""
