"""Other quantities that a program may give in place of the one that is asked for."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import chdtrc

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.software.diagnosis.evidence import Formula, Hypothesis, relation
from fitproof.verify.software.diagnosis.mistakes import listed
from fitproof.verify.software.diagnosis.study import Study, inside

# From the residuals r, u(y), y and the degrees of freedom, to a figure of the fit.
_Figure = Callable[[Array, Array, Array, float], float | Array]
_FIGURES: dict[str, _Figure] = {
    "the sum of the squared residuals, without weights": lambda r, u, y, dof: r @ r,
    "the sum of r^2 / u(y), with u not squared": lambda r, u, y, dof: r @ (r / u),
    "the sum of r^2 / u(y)^2, without u(x)": lambda r, u, y, dof: r @ (r / u**2),
    "the sum of r^2 / u(y)^4": lambda r, u, y, dof: r @ (r / u**4),
    "the sum of r^2 u(y)^2": lambda r, u, y, dof: r @ (r * u**2),
    "the sum of the sizes of the weighted residuals": lambda r, u, y, dof: abs(r / u).sum(),
    "the sum of r^2 over the fitted y, as for counts": lambda r, u, y, dof: r @ (r / (y - r)),
    "the root mean square of the residuals": lambda r, u, y, dof: math.sqrt(r @ r / len(r)),
    "the standard deviation of the plain residuals": lambda r, u, y, dof: math.sqrt(r @ r / dof),
    "R^2, the coefficient of determination": lambda r, u, y, dof: 1 - r @ r / len(y) / y.var(),
    "the weighted R^2": lambda r, u, y, dof: (
        1 - r @ (r / u**2) / _total(u, y) if np.ptp(u) else math.nan
    ),
    "the correlation coefficient R": lambda r, u, y, dof: math.sqrt(1 - r @ r / len(y) / y.var()),
    "the regression's sum of squares": lambda r, u, y, dof: _total(u, y) - r @ (r / u**2),
    "the total sum of squares": lambda r, u, y, dof: _total(u, y),
}


def _total(u: Array, y: Array) -> float:
    return float(np.sum(((y - np.average(y, weights=u**-2)) / u) ** 2))


def _figure(figure: _Figure, study: Study, name: str) -> float:
    if (residuals := study.residuals(study.usual)) is None:
        return math.nan
    problem = study.problem
    u = problem.u_y.floats if problem.u_y else np.ones(problem.points)
    return float(figure(residuals, u, problem.y.floats, problem.dof))


def _deviation(study: Study, name: str) -> float:
    return math.sqrt(study.under()["chi_squared"] / study.usual["dof"])


def _relative(study: Study, name: str) -> float:
    value = inside(name)[0] if study.kinds[name] == "u" else name.removeprefix("u_")
    return study.usual[name] / abs(study.usual[value])


def _correlation(study: Study, p: str, q: str) -> float:
    return study.usual[f"cov({p},{q})"] / study.usual[f"u({p})"] / study.usual[f"u({q})"]


def _normal_matrix(study: Study, name: str) -> float:
    """The entry of the covariance's inverse; for u(p), the diagonal one."""
    names, pair = study.problem.names, inside(name)
    inverse = np.linalg.inv([[_correlation(study, p, q) for q in names] for p in names])
    p, q = pair[0], pair[-1]
    entry = float(inverse[names.index(p), names.index(q)])
    return entry / study.usual[f"u({p})"] / study.usual[f"u({q})"]


def _at_the_centre(study: Study, name: str) -> float:
    return _normal_matrix(study, name) ** -0.5 if study.problem.line else math.nan


def _mirrored(study: Study, name: str) -> float:
    names = study.problem.names
    other = dict(zip(names, names[::-1], strict=True))
    return study.usual[f"{name.partition('(')[0]}({','.join(other[p] for p in inside(name))})"]


def _wrong_inversions(subject: str, kind: str) -> Iterator[Hypothesis]:
    formulae: dict[str, Callable[[float, float, float], float]] = {
        "({} - a) / b": lambda a, b, v: (v - a) / b,
        "({} + a) / b": lambda a, b, v: (v + a) / b,
        "{} / b": lambda a, b, v: v / b,
        "{} / b - a": lambda a, b, v: v / b - a,
        "{} - a / b": lambda a, b, v: v - a / b,
        "({} - a) b": lambda a, b, v: (v - a) * b,
        "({} - b) / a": lambda a, b, v: (v - b) / a,
        "a + b {}": lambda a, b, v: a + b * v,
        "b + a {}": lambda a, b, v: b + a * v,
        "b {}": lambda a, b, v: b * v,
        "b {} - a": lambda a, b, v: b * v - a,
    }
    key, given = ("predict", "y") if kind == "x" else ("evaluate", "x")

    def using(text: str) -> Hypothesis:
        def formula(study: Study, name: str) -> float:
            if not study.problem.line:
                return math.nan
            a, b = (study.usual[parameter] for parameter in study.problem.line)
            return formulae[text](a, b, study.trial.case.input[key][int(inside(name)[0]) - 1])

        return relation("wrong-inversion", f"{subject} is found as {text.format(given)}", formula)

    return map(using, formulae)


def substitutes(subject: str, kind: str) -> Iterator[Hypothesis]:
    """For a kind of quantity. `subject` begins the sentence, as in "u(a)" or "Each covariance"."""

    def instead(text: str, formula: Formula, name: str = "other-quantity") -> Hypothesis:
        return relation(name, f"{subject} is {text}", formula)

    if kind in ("u", "cov", "variance"):
        text = "that of another parameter: they are in reverse order"
        yield instead(text, _mirrored, "quantities-exchanged")
    if kind in ("cov", "variance"):
        text, name = (
            "the correlation coefficient, and not the covariance",
            "correlation-for-covariance",
        )
        yield instead(text, lambda s, n: _correlation(s, *inside(n)), name)
        name = "matrix-not-inverted"
        yield instead("the entry of the normal matrix itself", _normal_matrix, name)
        text = "the reciprocal of the normal matrix's entry, and not its inverse's"
        yield instead(text, lambda s, n: 1 / _normal_matrix(s, n), name)
    if kind == "cov":
        text = "the square root of its size, with its sign"
        yield instead(text, lambda s, n: s.usual[n] / abs(s.usual[n]) ** 0.5, "square-root")
    if kind == "u":
        name, text = "matrix-not-inverted", "the root of the normal matrix's diagonal"
        yield instead(text, lambda s, n: math.sqrt(_normal_matrix(s, n)), name)
        # For a line's intercept alone, that number has a plainer meaning.
        if subject.startswith("u(a)"):
            yield instead("the uncertainty of the line at its centre, not at 0", _at_the_centre)
        else:
            text = "from the diagonal of the normal matrix, and not of its inverse"
            yield instead(text, lambda s, n: 1 / math.sqrt(_normal_matrix(s, n)), name)
    if kind in ("u", "u_x", "u_y"):
        yield instead("the relative uncertainty", _relative)
        yield instead("the relative uncertainty, in percent", lambda s, n: 100 * _relative(s, n))
    if kind in ("u", "chi_squared"):
        yield instead("the residual standard deviation, sqrt(chi-squared / dof)", _deviation)
    if kind == "chi_squared":
        yield from (instead(text, partial(_figure, figure)) for text, figure in _FIGURES.items())
        text = "the probability of a larger chi-squared"
        yield instead(text, lambda s, n: float(chdtrc(s.usual["dof"], s.usual[n])))
    if kind in ("x", "y"):
        yield from _wrong_inversions(subject, kind)


def in_its_place(name: str, study: Study) -> Iterator[Hypothesis]:
    """That a quantity has the value of another, as from a wrong cell."""

    def standing_for(other: str) -> Hypothesis:
        given = study.answer.get(other, math.nan)
        if abs(given - study.usual[name]) <= study.margins(name, study.usual[name])[0]:
            text = f"{listed(sorted([name, other]))} are exchanged"
            return relation("quantities-exchanged", text, lambda s, n: s.usual[other])
        return relation(
            "other-quantity", f"{name} has the value of {other}", lambda s, n: s.usual[other]
        )

    return (standing_for(other) for other in study.trial.case.columns if other != name)
