"""Files in (`read`), results for people (`show`), and files out (the modules beside them)."""
