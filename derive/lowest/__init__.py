"""The forms of a model that the proof of its lowest minimum needs."""
