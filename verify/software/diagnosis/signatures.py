"""Mistakes that cannot be recomputed digit for digit, and are known by the size of their errors."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from itertools import islice

import numpy as np

from fitproof.derive.curve.model import make_model
from fitproof.derive.errors import FitproofError
from fitproof.numeric.curve.objectives import true_objective
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.line.line import Frame, make_line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.quantities import order
from fitproof.numeric.line.steps import MAX_ITERATIONS, algorithm
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, finite
from fitproof.numeric.problem.problem import LINE
from fitproof.verify.software.judging import Trial

# float32 has 29 bits fewer than float64.
_SINGLE = 2**29
_MOST = 0.8


def _is_float32(value: Decimal) -> bool:
    """As far as it is printed. A short number is one by chance."""
    with np.errstate(over="ignore"):
        single = Decimal(float(np.float32(float(value))))
    digits = len(value.as_tuple().digits)
    return digits > 6 and Context(digits).plus(single) == value


def _loss(trial: Trial, names: Sequence[str]) -> Fraction:
    """The largest error among `names`, in units of the forced one."""
    return max(
        (trial.error(n) / trial.forced[n] for n in names if trial.forced[n]), default=Fraction(0)
    )


def rounded_output(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    """The errors vanish once the digits that are shown are allowed for."""
    fine = [t for t in failing if not replace(t, rule=replace(t.rule, as_given=True)).failed]
    return fine if len(fine) >= _MOST * len(failing) else []


def single_precision(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    """The numbers are float32's; or easy and hard cases alike lose its 29 bits."""

    def mostly(facts: Sequence[bool]) -> bool:
        return len(facts) > 3 and sum(facts) >= 0.9 * len(facts)

    def loses_29_bits(pick: Callable[[Trial, str], bool]) -> bool:
        losses = [_loss(t, [name for name in t.answer if pick(t, name)]) for t in answered]
        return mostly([_SINGLE / 1000 <= loss <= _SINGLE * 10 for loss in losses])

    values = [
        t.answer[n] for t in answered for n in t.answer if n in t.case.parameters and t.error(n)
    ]
    # A search that stops at the square root of float64's precision loses as much in the
    # parameters, but not in chi-squared.
    is_direct = all(trial.case.problem.is_quadratic for trial in answered)
    alike = loses_29_bits(lambda t, name: name in t.case.parameters) and (
        is_direct or loses_29_bits(lambda _, name: name == "chi_squared")
    )
    return list(failing) if alike or mostly(list(map(_is_float32, values))) else []


def cancellation(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    """Normal equations lose the condition number once more, and only where that is large."""

    def explains(trial: Trial, name: str) -> bool:
        if trial.case.mistakes:
            size = trial.case.condition_number
            # A sum that has lost every digit spoils a ratio to it without bound.
            return size > 300 and (size * size * EPS > 0.1 or _loss(trial, [name]) <= 100 * size)
        conditioning = trial.case.conditioning
        by_sum = name == "chi_squared" or (
            trial.case.problem.scale != "known" and name not in trial.case.parameters
        )
        # Wrong parameters spoil chi-squared, and what is scaled by it, without bound.
        if by_sum and set(trial.failed) & trial.case.parameters.keys():
            return True
        size = max(
            conditioning.design,
            conditioning.signal * by_sum / (float(trial.truth.tree["chi_squared"]) ** 0.5 or 1),
        )
        return size > 300 and _loss(trial, [name]) <= 100 * size

    found = [trial for trial in failing if all(explains(trial, name) for name in trial.failed)]
    return found if len(found) >= _MOST * len(failing) else []


def _iterates(trial: Trial) -> Iterator[list[float]]:
    problem = trial.case.problem
    steps = algorithm(replace(problem, start={}), make_line(problem, FLOAT64, Frame()), FLOAT64)
    for step in islice(steps, 2 * MAX_ITERATIONS if not problem.dense else 10):
        if "delta b" in step.values:
            yield [step.values["a"], step.values["b"]][order(problem)]


def _is_short_of_minimum(trial: Trial) -> bool:
    """It is an iterate of the standard, lies in the valley, or has its place's chi-squared."""
    problem, names = trial.case.problem, list(trial.case.parameters)
    if problem.is_quadratic or not set(names) <= trial.answer.keys():
        return False
    theta = np.array([float(trial.answer[name]) for name in names])
    errors = np.array([float(trial.error(name)) for name in names])
    units = np.array([float(trial.expected[name].unit) for name in names])
    if np.any(errors > units):
        return False
    if problem.text == LINE:
        if any(
            np.all(np.abs(theta - iterate) <= errors / 50 + 1e-12 * np.abs(theta))
            for iterate in _iterates(trial)
        ):
            return True
        a, b = theta[order(problem)]
        if (
            abs(Profile(make_line(problem, FLOAT64, Frame()), b).a - a)
            <= errors[order(problem)][0] / 20
        ):
            return True
    if "chi_squared" not in trial.answer:
        return False
    found = true_objective(
        float_data(replace(problem, model=problem.model or make_model(LINE, ())))
    )(theta)
    here = float(found[0] @ found[0]) if found else np.inf
    excess = abs(here - float(trial.expected["chi_squared"].value))
    noise = 10 * float(trial.forced["chi_squared"])
    return (
        excess > 10 * noise
        and abs(here - float(trial.answer["chi_squared"])) <= excess / 10 + noise
    )


def stops_early(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    def is_short(trial: Trial) -> bool:
        try:
            with finite():
                return _is_short_of_minimum(trial)
        except FitproofError:
            return False

    moved = [trial for trial in failing if set(trial.failed) & trial.case.parameters.keys()]
    found = list(filter(is_short, moved))
    return found if 2 * len(found) > len(moved) else []


# Each takes the failing trials that nothing explains yet, and all that have an answer.
Signature = Callable[[Sequence[Trial], Sequence[Trial]], list[Trial]]
SIGNATURES: dict[str, Signature] = {
    "rounded-output": rounded_output,
    "single-precision": single_precision,
    "cancellation": cancellation,
    "stops-early": stops_early,
}
OF_ANY_CASE = {name: SIGNATURES[name] for name in ("rounded-output", "cancellation")}
