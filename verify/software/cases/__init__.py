"""The cases on which other programs are tested."""
