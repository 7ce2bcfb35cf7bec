"""D-SI's statements of coverage. Each needs both a factor, of at least 1, and a probability."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from scipy import stats

from fitproof.formats.dcc.document import Element
from fitproof.formats.dcc.elements import si
from fitproof.numeric.problem.problem import Coverage, Problem

_PLACES = Decimal("0.0001")


def _statement(problem: Problem, factor: Decimal, probability: Decimal) -> list[Element]:
    law = f"t with {problem.scale_dof} degrees of freedom" if problem.scale_dof else "normal"
    return [
        si("coverageFactor", f"{factor:f}"),
        si("coverageProbability", f"{probability:f}"),
        si("distribution", law),
    ]


def _probability(coverage: Coverage) -> Decimal:
    return Decimal(repr(float(coverage.probability)))


def of_parameter(problem: Problem, factor: float | str) -> list[Element]:
    """For U = k u. A k that the user fixed gets its probability, rounded down. Empty if k < 1."""
    coverage, k = problem.coverage or Coverage(), Decimal(str(factor))
    probability = _probability(coverage)
    if coverage.k:
        law = stats.t(problem.scale_dof) if problem.scale_dof else stats.norm()
        covered = min(1 - 2 * Decimal(law.sf(float(k))), 1 - _PLACES)
        probability = covered.quantize(_PLACES, ROUND_FLOOR)
    return _statement(problem, k, probability) if k >= 1 else []


def of_region(problem: Problem, size: int) -> list[Element]:
    """For the ellipsoid d' V^-1 d <= k^2 of `size` parameters, with k rounded up.

    k^2 is a quantile of chi-squared; or, if the scale is estimated, of size F(size, dof).
    """
    probability = _probability(problem.coverage or Coverage())
    dof = problem.scale_dof
    law = stats.f(size, dof, scale=size) if dof else stats.chi2(size)
    if (square := law.isf(float(1 - probability))) < 1:
        square, probability = 1, Decimal(law.cdf(1)).quantize(_PLACES, ROUND_FLOOR)
    factor = Decimal(f"{square**0.5:.15g}")
    return _statement(problem, factor.quantize(_PLACES, ROUND_CEILING), probability)
