"""Replays the sources' printed numbers."""
