"""Proofs, certificates and replays of analyses."""
