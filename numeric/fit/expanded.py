"""A fit's expanded uncertainties, U = k u, in any arithmetic.

Unless the user fixes it, k is Student's t for the coverage probability (GUM G.3). A known scale has
infinite degrees of freedom, and an estimated one those of the fit. `problem.quantities` gives each
prediction and evaluation its own.
"""

from collections.abc import Callable, Iterator
from functools import cache

from fitproof.numeric.numbers.arithmetic import Arithmetic, Number
from fitproof.numeric.numbers.student import student
from fitproof.numeric.problem.problem import Coverage, Problem
from fitproof.numeric.problem.quantities import Estimate, FitNumbers

# From the degrees of freedom, None if infinite, to the coverage factor.
Student = Callable[[Coverage, Number], Number]
# Uncertainties are quoted to two digits, which a difference of 5 % changes.
_MATTERS = 1.05


def expanded(
    problem: Problem, arithmetic: Arithmetic, numbers: FitNumbers, t: Student
) -> FitNumbers:
    """`numbers`, with the expanded uncertainties if the problem asks for them."""
    if not (coverage := problem.coverage):
        return numbers
    of_fit = problem.scale_dof and arithmetic.number(problem.scale_dof)

    @cache
    def usual(is_infinite: bool) -> Number:
        return t(coverage, None if is_infinite else of_fit)

    def factor(dof: Number) -> Number:
        if coverage.k:
            return arithmetic.number(coverage.k)
        return usual(dof is None) if dof is None or dof == of_fit else t(coverage, dof)

    def widened(estimate: Estimate, wanted: str) -> Estimate:
        found = dict(estimate)
        if "solutions" in found:
            found["solutions"] = [widened(one, wanted) for one in found["solutions"]]
            if len(found["solutions"]) != 1:
                return found | dict.fromkeys(("dof", "coverage_factor", f"U_{wanted}"))
            return {**found, **found["solutions"][0]}
        k = factor(found["dof"])
        return found | {"coverage_factor": k, f"U_{wanted}": k * found[f"u_{wanted}"]}

    k, more = factor(of_fit), numbers.copy()
    more["coverage"] = {"factor": k}
    more["expanded_uncertainties"] = {name: k * u for name, u in numbers["uncertainties"].items()}
    more["predictions"] = [widened(one, "x") for one in numbers["predictions"]]
    more["evaluations"] = [widened(one, "y") for one in numbers["evaluations"]]
    if "table" in numbers:
        more["table"] = [row | {"U_y": k * row["u_y"]} for row in numbers["table"]]
    return more


def coverage_warnings(problem: Problem) -> Iterator[str]:
    """For a fixed k that few degrees of freedom make much too small."""
    if not (problem.coverage and problem.coverage.k and (dof := problem.scale_dof)):
        return
    from scipy import special

    k = float(problem.coverage.k)
    meant, covered = (1 - 2 * tail for tail in (special.ndtr(-k), special.stdtr(dof, -k)))
    needed = student(dof, min(float(meant), 1 - 1e-15))
    if needed > _MATTERS * k:
        yield (
            f"With {dof} degrees of freedom, k = {k:g} covers {100 * covered:.3g} %, and not the "
            f"{100 * meant:.4g} % that it does for a normal distribution. Give the probability "
            "in place of k."
        )
