"""Interpolation, smoothing, derivatives and integrals. Each function returns an `Analysis`."""

from fitproof._filters import (
    blocks,
    fft,
    filter,
    lowess,
    polynomial,
    savitzky_golay,
    savitzky_golay_coefficients,
)
from fitproof._splines import b_spline, differentiate, integrate, interpolate, spline

__all__ = [
    "b_spline",
    "blocks",
    "differentiate",
    "fft",
    "filter",
    "integrate",
    "interpolate",
    "lowess",
    "polynomial",
    "savitzky_golay",
    "savitzky_golay_coefficients",
    "spline",
]
