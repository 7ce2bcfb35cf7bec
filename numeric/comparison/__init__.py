"""A test method against a reference method: ISO 13752."""
