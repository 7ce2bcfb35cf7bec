"""Arguments to calls, results to the terminal."""
