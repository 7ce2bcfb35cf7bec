"""What a result does after the calculation: show itself, answer for new readings, be loaded."""
