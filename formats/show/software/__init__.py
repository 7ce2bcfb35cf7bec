"""The validation of a program, as it is shown."""
