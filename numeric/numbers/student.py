"""Quantiles of Student's t in float64, alike on every SciPy that we allow."""

import math
from fractions import Fraction
from typing import Protocol

import numpy as np

from fitproof.numeric.numbers.arithmetic import EPS

DOF_ROUNDINGS = ("none", "down", "nearest")
# A longer step is no polish: the quantile is beyond SciPy's range, or the density is.
_LONGEST_STEP = 1e-6
# Nearer to the median, stdtr can be less accurate than stdtrit.
_LARGEST_TAIL = 0.45


def t_above(dof: float, tail: float) -> float:
    """The t with the probability `tail` above it.

    stdtrit of SciPy 1.13 stops at about 10 digits, so a step of Newton's method follows.
    """
    from scipy import special

    if tail > 0.5:
        return -t_above(dof, 1 - tail)
    t = -float(special.stdtrit(dof, tail))
    with np.errstate(all="ignore"):
        excess = float(special.stdtr(dof, -t)) - tail
        exponent = -special.betaln(dof / 2, 0.5) - (dof + 1) / 2 * np.log1p(t * t / dof)
        step = float(excess * np.sqrt(dof) / np.exp(exponent))
    is_off = tail < _LARGEST_TAIL and abs(excess) > 4 * EPS * tail
    return t + step if is_off and abs(step) < _LONGEST_STEP * t else t


def student(dof: float | None, probability: Fraction | float) -> float:
    """The factor for a two-sided interval. None stands for infinite degrees of freedom."""
    from scipy import special

    tail = float((1 - probability) / 2)
    return -float(special.ndtri(tail)) if dof is None else t_above(dof, tail)


class CoverageRule(Protocol):
    """What a propagation or a fit says of its coverage factors."""

    @property
    def probability(self) -> Fraction: ...

    @property
    def round_dof(self) -> str: ...


def dof_offset(rule: CoverageRule) -> Fraction:
    """What to add to the degrees of freedom before they are rounded down."""
    return Fraction(rule.round_dof == "nearest", 2)


def coverage_factor(rule: CoverageRule, dof: float | None) -> float:
    if dof is not None and rule.round_dof != "none":
        # Six degrees of freedom, computed as 5.999999999999999, are still six.
        dof = float(math.floor(dof * (1 + 64 * EPS) + dof_offset(rule)))
    return student(dof, rule.probability)
