"""Proofs and certificates for ISO 13752."""
