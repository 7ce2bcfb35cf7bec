"""Proves that a polynomial is strictly monotonic on an interval, or that it is not.

On any part of the interval, the slope lies between the least and the greatest of its Bernstein
coefficients, and the first and the last of those are its values at the ends. Parts are halved until
all have one sign, or until two points are found at which the slope has opposite signs.
"""

from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb, prod

from flint import fmpq, fmpq_poly

from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.polynomial.forms import power_matrix
from fitproof.verify.numbers.arithmetics import RATIONALS
from fitproof.verify.proof.attempt import UnprovedError

_MAX_HALVINGS = 2000


def _slope(chebyshev: Sequence[Number]) -> list[Number]:
    """By rising powers of s, with the interval mapped onto 0 <= s <= 1."""
    rows = power_matrix(len(chebyshev) - 1, Fraction(0), Fraction(1))
    return [
        sum(RATIONALS.number(j * entry) * c for entry, c in zip(row, chebyshev, strict=True))
        for j, row in enumerate(rows)
        if j
    ]


def _without_squares(slope: Sequence[fmpq]) -> list[fmpq]:
    """The same signs with no double root, at which halving would never end: x^3 has one."""
    constant, factors = fmpq_poly(list(slope)).factor_squarefree()
    odd = prod((factor for factor, count in factors if count % 2), start=fmpq_poly([constant]))
    return list(odd.coeffs())


def _bernstein(powers: Sequence[Number]) -> list[Number]:
    n = len(powers) - 1
    return [
        sum(fmpq(comb(k, j), comb(n, j)) * powers[j] for j in range(k + 1)) for k in range(n + 1)
    ]


def _halves(coefficients: list[Number]) -> tuple[list[Number], list[Number]]:
    """De Casteljau's algorithm."""
    rows = [coefficients]
    while len(rows[-1]) > 1:
        rows.append([(first + second) / 2 for first, second in pairwise(rows[-1])])
    return [row[0] for row in rows], [row[-1] for row in reversed(rows)]


def is_monotonic(chebyshev: Sequence[Number]) -> bool:
    """Either answer is proved, for all coefficients within the balls. Raises UnprovedError."""
    slope = _slope(chebyshev)
    if all(value == 0 for value in slope):
        return False
    if all(isinstance(value, fmpq) for value in slope):
        slope = _without_squares(slope)
    parts, signs = deque([_bernstein(slope)]), set()
    for _ in range(_MAX_HALVINGS):
        part = parts.popleft()
        is_settled = all(value >= 0 for value in part) or all(value <= 0 for value in part)
        for value in part if is_settled else (part[0], part[-1]):
            signs |= {sign for sign in (1, -1) if sign * value > 0}
        if not is_settled:
            parts += _halves(part)
        if len(signs) == 2:
            return False
        if signs and not parts:
            return True
        if not parts:
            break
    raise UnprovedError(
        f"the slope of degree {len(chebyshev) - 1} could not be told apart from zero, so it is "
        "open whether that is monotonic"
    )
