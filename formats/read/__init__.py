"""From files and options to the problem of each subject."""
