"""Hypothesis strategies for testing calibration software."""

from fitproof.verify.software.cases.strategies import STRUCTURES, calibrations

__all__ = ["STRUCTURES", "calibrations"]
