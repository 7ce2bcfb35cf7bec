"""Hypothesis strategies for testing calibration software."""

from fitproof.verify.strategies import STRUCTURES, calibrations

__all__ = ["STRUCTURES", "calibrations"]
