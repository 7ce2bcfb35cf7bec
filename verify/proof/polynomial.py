"""From a proof of each candidate's fit to the proved table, choice and power form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.polynomial import forms
from fitproof.numeric.polynomial.candidates import Candidate, choose, figures, shape
from fitproof.numeric.polynomial.solve import by_degree
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.fit import FitProof
from fitproof.verify.proof.ladder import Proof, enclosures
from fitproof.verify.proof.monotonic import is_monotonic


@dataclass(frozen=True, kw_only=True)
class PolynomialProof(Proof):
    """`fits` are the proofs of the Chebyshev forms, by degree."""

    degree: int
    candidates: Sequence[Candidate]
    fits: Mapping[int, FitProof]


def _number(value: Any) -> Number:
    """What is known exactly stays exact, so that zeros and ties are decided."""
    if isinstance(value, Interval):
        return RATIONALS.number(value.low) if value.low == value.high else value.ball()
    return RATIONALS.number(value) if isinstance(value, int | Fraction) else value


def _candidate(problem: Problem, proof: FitProof) -> Candidate:
    chi_squared, degree = _number(proof.intervals["chi_squared"]), len(problem.names) - 1
    is_perfect = problem.scale != "known" and bool(chi_squared == 0)
    if not (problem.scale == "known" or is_perfect or chi_squared > 0):
        raise UnprovedError(f"chi-squared of degree {degree} could not be told apart from zero")
    coefficients = list(proof.intervals["parameters"].values())
    return Candidate(
        degree=degree,
        figures=figures(
            problem, chi_squared, RATIONALS, lambda v: arb(v).log(), is_perfect=is_perfect
        ),
        dof=problem.dof,
        verdict=proof.verdict,
        is_monotonic=is_monotonic(list(map(_number, coefficients))),
        turns=shape(problem, [one.central for one in coefficients])[1],
        is_perfect=is_perfect,
        minimum="global" if proof.rank.is_global else "local",
    )


def attempt(
    problem: Problem,
    fits: Mapping[int, tuple[Problem, FitProof]],
    failed: Sequence[Candidate],
    with_readings: Callable[[int], FitProof],
    digits: int,
) -> PolynomialProof:
    """Success proves each row of the table, the choice, and every number of the chosen fit.

    `with_readings` proves one degree with all that is asked of it. Raises UnprovedError.
    """
    candidates = by_degree([*(_candidate(*fit) for fit in fits.values()), *failed])
    if (degree := choose(problem, candidates)) is None:
        raise UnprovedError("the criteria of two degrees could not be told apart")
    proof, in_table = with_readings(degree), fits[degree][1].intervals
    if not proof.intervals["chi_squared"].meets(in_table["chi_squared"]):
        raise UnprovedError(f"two proofs of degree {degree} went to different minima")
    numbers = map_leaves(_number, proof.intervals)
    own = {
        "chebyshev": forms.chebyshev_form(problem, numbers),
        "candidates": [one.figures for one in candidates],
    }
    found = {**forms.power_form(problem, numbers, RATIONALS, _number), "polynomial": own}
    return PolynomialProof(
        intervals=enclosures(found, digits),
        degree=degree,
        candidates=candidates,
        fits={n: fit for n, (_, fit) in fits.items()} | {degree: proof},
    )
