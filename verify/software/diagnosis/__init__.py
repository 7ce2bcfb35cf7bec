"""Names what is wrong with a program."""
