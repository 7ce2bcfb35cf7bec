"""Tests other programs: reference cases, running, judging, diagnosis and shrinking."""
