"""Wrong weightings and other estimators: each changes what a problem says of its uncertainties."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from fitproof.derive.curve.model import make_model
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.weights import RULES
from fitproof.verify.software.diagnosis.evidence import Hypothesis, fitting, solving
from fitproof.verify.software.diagnosis.mistakes import Cause, known
from fitproof.verify.software.diagnosis.recomputing import (
    Solved,
    Values,
    Variant,
    floats,
    unweighted,
)
from fitproof.verify.software.diagnosis.study import Study

_TO_DECLARE = " If that is intended, use --declare {}."


def _blocks(problem: Problem, change: Callable[[Array, Array, Array], object]) -> Problem | None:
    """The problem after `change` has altered the blocks U_x, U_xy and U_y of its covariance."""
    if not problem.cov:
        return None
    whole, m = problem.cov.floats.copy(), problem.points
    change(whole[:m, :m], whole[:m, m:], whole[m:, m:])
    whole[m:, :m] = whole[:m, m:].T
    return replace(problem, cov=Exact(whole))


def _without_x(problem: Problem) -> Problem | None:
    if problem.u_x:
        return replace(problem, u_x=None, cov_xy=None)
    return _blocks(problem, lambda xx, xy, yy: [np.multiply(b, 0, out=b) for b in (xx, xy)])


def _cross_times(factor: float) -> Variant:
    def variant(problem: Problem) -> Problem | None:
        if problem.cov_xy:
            return replace(problem, cov_xy=Exact(problem.cov_xy.floats * factor))
        return _blocks(problem, lambda xx, xy, yy: np.multiply(xy, factor, out=xy))

    return variant


def _variances_only(problem: Problem) -> Problem | None:
    if problem.cov:
        return replace(problem, cov=Exact(np.diag(np.diag(problem.cov.floats))))
    return _cross_times(0)(problem)


def _as_correlation(problem: Problem) -> Problem | None:
    return replace(problem, cov_xy=None, r_xy=problem.cov_xy) if problem.cov_xy else None


def _u_to_the(power: float) -> Variant:
    def variant(problem: Problem) -> Problem | None:
        if not problem.u_y or problem.cov_xy:
            return None
        u_x = problem.u_x and Exact(problem.u_x.floats**power)
        return replace(problem, u_x=u_x, u_y=Exact(problem.u_y.floats**power))

    return variant


def _estimator(name: str) -> Variant:
    def variant(problem: Problem) -> Problem | None:
        # For a line, effective variances give the right answer.
        if problem.exact_x or problem.dense or (problem.line and name == "effective-variance"):
            return None
        return replace(problem, estimator=name, model=problem.model or make_model(problem.text, ()))

    return variant


_LISTED: dict[str, Variant] = {
    "u_x-ignored": _without_x,
    "covariances-ignored": _variances_only,
    "cross-covariances-ignored": _cross_times(0),
    "uncertainties-ignored": lambda p: None if p.method == "OLS" else unweighted(p),
    "correlation-doubled": _cross_times(2),
    "correlation-halved": _cross_times(0.5),
    "correlation-sign": _cross_times(-1),
    "covariance-as-correlation": _as_correlation,
    "weights-1/u": _u_to_the(0.5),
    "weights-1/u^4": _u_to_the(2),
    "weights-u": _u_to_the(-1),
}


def _reweighted_once(study: Study, first_fit: Variant) -> Solved | None:
    problem = study.problem
    if not (problem.line and problem.u_x and problem.u_y) or problem.cov_xy:
        return None
    if not (first := study.solve(first_fit(problem))):
        return None
    u = np.hypot(problem.u_y.floats, first.parameters[problem.line[1]] * problem.u_x.floats)
    return study.solve(replace(problem, u_x=None, u_y=Exact(u)))


def _as_undeclared(study: Study) -> Solved | None:
    own = study.trial.case.reference
    if own is study.reference:
        return None
    return Solved({name: float(value) for name, value in own.parameters.items()}, lambda: own)


def undeclared() -> Hypothesis:
    text = "It does not use the declared estimator, but the case's own method. Declare none."
    return fitting(Cause("other-estimator", text), _as_undeclared, is_loose=True)


def common() -> Iterator[Hypothesis]:
    yield from (solving(known(name), variant, is_loose=True) for name, variant in _LISTED.items())
    for name, estimator in (("reweighting", "reweighted"), ("effective-variance",) * 2):
        cause = Cause(name, known(name).text + _TO_DECLARE.format(name))
        # Each model needs derivatives of its own for these.
        yield replace(solving(cause, _estimator(estimator), is_loose=True), is_costly=True)
    for first_fit in (_without_x, unweighted):
        yield fitting(known("reweighted-once"), partial(_reweighted_once, first_fit=first_fit))


def every() -> list[Hypothesis]:
    return [*common(), *rarer()]


def of_the_covariance_alone() -> Iterator[Hypothesis]:
    """That the parameters are right, and their uncertainties come from another fit."""

    def other_fit(name: str, text: str, *conventions: str) -> Hypothesis:
        def predict(study: Study, names: Sequence[str]) -> Values | None:
            fit = study.solve(_LISTED[name](study.problem))
            return floats(fit.reference.expected(conventions)) if fit and fit.reference else None

        text = f"The parameters are weighted rightly, but their uncertainties {text}."
        return Hypothesis((Cause("weights-partly-used", text),), predict)

    yield other_fit("u_x-ignored", "leave out u(x)")
    yield other_fit("covariances-ignored", "leave out the covariances of the data")
    yield other_fit("uncertainties-ignored", "are those of an unweighted fit", "scale-estimated")


# From u(x), u(y), x and y to the u(x) and u(y) that a program uses.
_Rule = Callable[[Array, Array, Array, Array], tuple[Array, Array]]
_OF_BOTH: dict[str, _Rule] = {
    "u(x) and u(y) are added in quadrature, without the slope": lambda p, q, x, y: (
        0 * p,
        np.hypot(p, q),
    ),
    "u(x) and u(y) are added, without the slope": lambda p, q, x, y: (0 * p, p + q),
    "Only u(x) is used, and y is taken as exact": lambda p, q, x, y: (p, 0 * q),
    "u(x) is used as the uncertainty of y": lambda p, q, x, y: (0 * p, p),
    "The distances are orthogonal, as if u(x) = u(y)": lambda p, q, x, y: (p**0, q**0),
    "All points get the mean u(x) and the mean u(y)": lambda p, q, x, y: (
        p**0 * p.mean(),
        q**0 * q.mean(),
    ),
    "All points get the mean variance of x and of y": lambda p, q, x, y: (
        p**0 * np.sqrt(np.mean(p * p)),
        q**0 * np.sqrt(np.mean(q * q)),
    ),
}
# From u(x), u(y) and the size of the slope.
_EFFECTIVE: dict[str, Callable[[Array, Array, float], Array]] = {
    "u(y) + b u(x), which adds them and not their squares": lambda p, q, b: q + b * p,
    "sqrt(u^2(y) + b u^2(x)), with b not squared": lambda p, q, b: np.sqrt(q * q + b * p * p),
    "sqrt(u^2(y) + u^2(x) / b^2), with b on the wrong axis": lambda p, q, b: np.hypot(q, p / b),
}
_ORDERS: dict[str, Callable[[Array], Array]] = {
    "are in reverse order": lambda u: u[::-1],
    "are sorted, but not their points": np.sort,
    "are those of the row before": lambda u: np.roll(u, 1),
    "are those of the row after": lambda u: np.roll(u, -1),
}
_RELATIVE: dict[str, Callable[[Array, Array, Array], Array]] = {
    "The weights are 1/x": lambda u, x, y: np.sqrt(abs(x)),
    "The weights are 1/x^2": lambda u, x, y: abs(x),
    "The weights are 1/y": lambda u, x, y: np.sqrt(abs(y)),
    "The weights are 1/y^2": lambda u, x, y: abs(y),
    "u(y) is taken as relative, and multiplied by y": lambda u, x, y: u * abs(y),
    "u(y) is divided by y": lambda u, x, y: u / abs(y),
}


def _using(cause: Cause, rule: _Rule, *, needs_u_x: bool = False) -> Hypothesis:
    def variant(problem: Problem) -> Problem | None:
        if problem.dense or problem.cov_xy or (needs_u_x and problem.exact_x):
            return None
        u_y = problem.u_y.floats if problem.u_y else np.ones(problem.points)
        given = problem.standard_uncertainties("x"), u_y, problem.x.floats, problem.y.floats
        u_x, u_y = rule(*given)
        return replace(problem, u_x=Exact(u_x) if u_x.any() else None, u_y=Exact(u_y))

    return solving(cause, variant)


def _effective(text: str) -> Hypothesis:
    """Re-weighting ends where the weights of the program's own slope give that slope again."""

    def solve(study: Study) -> Solved | None:
        problem = study.problem
        if not (problem.line and problem.u_x and problem.u_y) or problem.cov_xy:
            return None
        b = abs(study.answer[problem.line[1]])
        u = _EFFECTIVE[text](problem.u_x.floats, problem.u_y.floats, b)
        return study.solve(replace(problem, u_x=None, u_y=Exact(u)))

    cause = Cause("uncertainties-combined", f"It re-weights with the uncertainty {text}.")
    return fitting(cause, solve)


def rarer() -> Iterator[Hypothesis]:
    yield from map(_effective, _EFFECTIVE)
    yield _using(known("uncertainties-exchanged"), lambda p, q, x, y: (q, p), needs_u_x=True)
    for text, rule in _OF_BOTH.items():
        yield _using(Cause("uncertainties-combined", f"{text}."), rule, needs_u_x=True)

    def moved(text: str, order: Callable[[Array], Array]) -> Hypothesis:
        cause = Cause("uncertainties-misplaced", f"The uncertainties {text}.")
        return _using(cause, lambda p, q, x, y: (order(p), order(q)))

    def relative(text: str, u_y: Callable[[Array, Array, Array], Array]) -> Hypothesis:
        rule = text.split()[-1]
        text += "." + _TO_DECLARE.format(f"weights-{rule}") * (rule in RULES)
        return _using(Cause("relative-weights", text), lambda p, q, x, y: (p, u_y(q, x, y)))

    def scaled(axis: str, words: str, k: float) -> Hypothesis:
        cause = Cause("weights-rescaled", f"u({axis}) alone is {words}.")
        k_x, k_y = (k, 1) if axis == "x" else (1, k)
        return _using(cause, lambda p, q, x, y: (k_x * p, k_y * q), needs_u_x=True)

    for axis, (words, k) in product("xy", {"2": 2, "sqrt(3)": 3**0.5, "100": 100}.items()):
        yield scaled(axis, f"multiplied by {words}", k)
        yield scaled(axis, f"divided by {words}", 1 / k)
    yield from (moved(*entry) for entry in _ORDERS.items())
    yield from (relative(*entry) for entry in _RELATIVE.items())
