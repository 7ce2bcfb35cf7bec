"""The mpmath path, proofs, certificates and the replay of reference values."""
