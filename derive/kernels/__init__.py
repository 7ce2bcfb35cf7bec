"""Generated code. `python -m fitproof.derive` writes every other file in this folder."""
