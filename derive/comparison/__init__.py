"""The likelihood of ISO 13752."""
