"""Symbolic derivation and code generation. Importing this package does not import SymPy."""
