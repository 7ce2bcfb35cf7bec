"""Proofs and certificates of propagated uncertainties."""
