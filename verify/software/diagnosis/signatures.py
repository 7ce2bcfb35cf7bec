"""Mistakes that cannot be recomputed digit for digit, and are known by the size of their errors.

The loss of a quantity is its error over the error that conditioning forces. It is near 1 for a
stable method, near 2^29 in float32, and near the condition number for normal equations.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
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
from fitproof.numeric.numbers.arithmetic import FLOAT64, finite
from fitproof.numeric.problem.problem import LINE
from fitproof.verify.software.diagnosis.study import printing
from fitproof.verify.software.judging import Trial

# float32 has 29 bits fewer than float64.
_SINGLE = 2**29
_MOST = 0.8


def _are_float32(values: Iterable[Decimal]) -> bool:
    """To the digits printed. A number of seven digits or fewer nearly always would be."""

    def is_float32(value: Decimal) -> bool:
        with np.errstate(over="ignore"):
            single = Decimal(float(np.float32(float(value))))
        return Context(len(value.as_tuple().digits)).plus(single) == value

    long = [value for value in values if len(value.normalize().as_tuple().digits) > 7]
    return len(long) > 3 and all(map(is_float32, long))


def _loss(trial: Trial, names: Sequence[str]) -> Fraction:
    """The largest loss among `names`."""
    losses = (trial.error(n) / trial.forced[n] for n in names if trial.forced[n])
    return max(losses, default=Fraction(0))


def rounded_output(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    """The errors are within the last digit that the program prints, judged over all its answers.

    A number that is merely short, such as 0 or 1, shows nothing of that.
    """
    shown = printing(answered)

    def step(trial: Trial, name: str) -> float:
        return shown[name].step(trial.answer[name])

    def is_within(trial: Trial, name: str) -> bool:
        return trial.error(name) <= float(trial.allowed(name)) + step(trial, name)

    gross = {name for trial in answered for name in trial.failed if not is_within(trial, name)}

    def is_rounded(trial: Trial, name: str) -> bool:
        # Where the rule allows for the rounding, what is left is the fault of the other cases.
        is_other = name in gross and trial.rounding(name) >= step(trial, name) / 3
        return is_within(trial, name) and not is_other and not name.startswith("dof")

    fine = [trial for trial in failing if all(is_rounded(trial, name) for name in trial.failed)]
    return fine if len(fine) >= _MOST * len(failing) else []


def single_precision(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    """The numbers are float32's; or easy and hard cases alike lose its 29 bits."""

    def mostly(facts: Sequence[bool]) -> bool:
        return len(facts) > 3 and sum(facts) >= 0.9 * len(facts)

    def loses_29_bits(pick: Callable[[Trial, str], bool]) -> bool:
        losses = [_loss(t, [name for name in t.answer if pick(t, name)]) for t in answered]
        return mostly([_SINGLE / 1000 <= loss <= _SINGLE * 10 for loss in losses])

    inexact = [(t, n) for t in answered for n in t.answer if n in t.case.parameters and t.error(n)]
    # A search that stops at the square root of float64's precision loses as much in the
    # parameters, but not in chi-squared.
    is_direct = all(not t.case.mistakes and t.case.problem.is_quadratic for t in answered)
    alike = loses_29_bits(lambda t, name: name in t.case.parameters) and (
        is_direct or loses_29_bits(lambda _, name: name == "chi_squared")
    )
    if not (alike or _are_float32(t.answer[n] for t, n in inexact)):
        return []

    def explains(trial: Trial, name: str) -> bool:
        limit = trial.case.cancellation_limit(name, trial.has_wrong_parameters)
        return _loss(trial, [name]) <= _SINGLE * max(limit, 100)

    # A program in float32 may have another fault as well.
    small = [trial for trial in failing if all(explains(trial, name) for name in trial.failed)]
    return list(failing) if len(small) >= _MOST * len(failing) else []


def _is_untouched(trial: Trial, name: str) -> bool:
    """Whether a wrong parameter is still where a solver would start it, as noise is not."""
    if name not in trial.case.parameters:
        return False
    value, error = float(trial.answer[name]), float(trial.error(name))
    start = float(trial.case.input.get("start", {}).get(name, 1))
    return abs(value - start) <= min(error, abs(start)) / 1000


def cancellation(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    """Normal equations lose the condition number once more, and only where that is large."""

    def explains(trial: Trial, name: str) -> bool:
        limit = trial.case.cancellation_limit(name, trial.has_wrong_parameters)
        return limit > 0 and _loss(trial, [name]) <= limit and not _is_untouched(trial, name)

    found = [trial for trial in failing if all(explains(trial, name) for name in trial.failed)]
    return found if len(found) >= _MOST * len(failing) else []


def _iterates(trial: Trial) -> Iterator[list[float]]:
    problem = trial.case.problem
    steps = algorithm(replace(problem, start={}), make_line(problem, FLOAT64, Frame()), FLOAT64)
    for step in islice(steps, 2 * MAX_ITERATIONS if not problem.dense else 10):
        if "delta b" in step.values:
            yield [step.values["a"], step.values["b"]][order(problem)]


def _is_short_of_minimum(trial: Trial) -> bool:
    """Whether the answer, within one uncertainty of the minimum, is a step on the way there.

    It is if it equals an iterate of ISO/TS 28037, if its intercept is the best for its slope, or
    if its chi-squared is right for its own parameters.
    """
    problem, names = trial.case.problem, list(trial.case.parameters)
    if problem.is_quadratic or not set(names) <= trial.answer.keys():
        return False
    theta = np.array([float(trial.answer[name]) for name in names])
    errors = np.array([float(trial.error(name)) for name in names])
    units = np.array([float(trial.expected[name].unit) for name in names])
    if np.any(errors > units):
        return False
    if problem.text == LINE:
        near = errors / 50 + 1e-12 * np.abs(theta)
        if any(np.all(np.abs(theta - iterate) <= near) for iterate in _iterates(trial)):
            return True
        (a, b), (error_a, _) = theta[order(problem)], errors[order(problem)]
        if abs(Profile(make_line(problem, FLOAT64, Frame()), b).a - a) <= error_a / 20:
            return True
    if "chi_squared" not in trial.answer:
        return False
    as_curve = replace(problem, model=problem.model or make_model(LINE, ()))
    found = true_objective(float_data(as_curve))(theta)
    here = float(found[0] @ found[0]) if found else np.inf
    excess = abs(here - float(trial.expected["chi_squared"].value))
    noise = 10 * float(trial.forced["chi_squared"])
    gap = abs(here - float(trial.answer["chi_squared"]))
    return excess > 10 * noise and gap <= excess / 10 + noise


def stops_early(failing: Sequence[Trial], answered: Sequence[Trial]) -> list[Trial]:
    def is_short(trial: Trial) -> bool:
        try:
            with finite():
                return _is_short_of_minimum(trial)
        except FitproofError:
            return False

    moved = [trial for trial in failing if trial.has_wrong_parameters]
    found = list(filter(is_short, moved))
    return found if 2 * len(found) > len(moved) else []


# Each takes the failing trials that nothing explains yet, and all that have an answer.
SIGNATURES = {
    "rounded-output": rounded_output,
    "single-precision": single_precision,
    "cancellation": cancellation,
    "stops-early": stops_early,
}
OF_ANY_CASE = ("rounded-output", "single-precision", "cancellation")
