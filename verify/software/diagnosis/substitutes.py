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


def _with_sign_of_value(study: Study, name: str) -> float:
    return math.copysign(study.usual[name], study.usual[name.removeprefix("u_")])


def _with_sign_of_slope(study: Study, name: str) -> float:
    rise = np.cov(study.problem.x.floats, study.problem.y.floats)[0, 1]
    return math.copysign(study.usual[name], rise)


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


def _moment(y: Array, k: int, ddof: int = 0) -> float:
    """Of the values over their standard deviation."""
    return float(np.mean(((y - y.mean()) / y.std(ddof=ddof)) ** k))


def _lagged(y: Array, lag: int) -> float:
    d = y - y.mean()
    return float(d[lag:] @ d[:-lag] / (d @ d))


def _welch(n: Array, means: Array, variances: Array) -> float:
    w, k = n / variances, len(n)
    spread = w @ (means - np.average(means, weights=w)) ** 2 / (k - 1)
    return float(
        spread / (1 + 2 * (k - 2) / (k * k - 1) * np.sum((1 - w / w.sum()) ** 2 / (n - 1)))
    )


def _squares(n: Array, means: Array) -> Array:
    return np.asarray((means - np.average(means, weights=n)) ** 2)


_OF_SPREAD: dict[str, Callable[[Array], float]] = {
    "the variance": lambda y: y.var(ddof=1),
    "the sum of the squared deviations": lambda y: y.var() * len(y),
    "the mean absolute deviation": lambda y: abs(y - y.mean()).mean(),
    "the median absolute deviation": lambda y: np.median(abs(y - np.median(y))),
    "1.4826 times the median absolute deviation": lambda y: (
        1.4826 * np.median(abs(y - np.median(y)))
    ),
    "the range": np.ptp,
    "half the range": lambda y: np.ptp(y) / 2,
    "the range over sqrt(12), as for a rectangular distribution": lambda y: np.ptp(y) / 12**0.5,
    "the relative standard deviation": lambda y: y.std(ddof=1) / y.mean(),
    "the relative standard deviation, in percent": lambda y: 100 * y.std(ddof=1) / y.mean(),
    "the root mean square of the values, not of their deviations": lambda y: np.mean(y * y) ** 0.5,
}
# By the quantity of a sample, what may stand for it.
_OF_SAMPLES: dict[str, dict[str, Callable[[Array], float]]] = {
    "mean": {
        "the median": np.median,
        "the middle of the range": lambda y: (y.min() + y.max()) / 2,
        "the root mean square": lambda y: np.mean(y * y) ** 0.5,
        "the geometric mean": lambda y: np.exp(np.log(y).mean()),
        "the harmonic mean": lambda y: 1 / np.mean(1 / y),
    },
    "standard_deviation": {text: f for text, f in _OF_SPREAD.items() if text != "the variance"},
    "u_mean": _OF_SPREAD,
    "autocorrelation": {
        "that at lag 2": lambda y: _lagged(y, 2),
        "that of the sorted values": lambda y: _lagged(np.sort(y), 1),
        "the autocovariance": lambda y: _lagged(y, 1) * y.var(),
        "Durbin and Watson's statistic": lambda y: np.sum(np.diff(y) ** 2) / y.var() / len(y),
        "that of values that are not centred": lambda y: y[1:] @ y[:-1] / (y @ y),
        "circular: the last value is paired with the first": lambda y: np.corrcoef(
            y, np.roll(y, 1)
        )[0, 1],
    },
    "skewness": {
        "the third moment over s^3, with no correction for the size": lambda y: _moment(y, 3, 1),
        "the third moment, not divided by s^3": lambda y: np.mean((y - y.mean()) ** 3),
        "Pearson's 3 (mean - median) / s": lambda y: 3 * (y.mean() - np.median(y)) / y.std(ddof=1),
    },
    "excess_kurtosis": {
        "the fourth moment over s^4": lambda y: _moment(y, 4, 1),
        "the fourth moment over s^4, less 3": lambda y: _moment(y, 4, 1) - 3,
    },
}
_OF_DATA: dict[str, Callable[[Array, Array], Array]] = {
    "covariance": np.cov,
    "population covariance": partial(np.cov, bias=True),
    "correlation coefficient": np.corrcoef,
}
# From the sizes, means and variances of the groups.
_OF_GROUPS: dict[str, dict[str, Callable[[Array, Array, Array], float]]] = {
    "ss_between": {
        "not weighted by the sizes of the groups": lambda n, m, v: _squares(n, m).sum(),
        "that of the groups' means alone, without their sizes": lambda n, m, v: len(n) * m.var(),
        "found as if all groups had the size of the first": lambda n, m, v: (
            n[0] * _squares(n, m).sum()
        ),
        "found from the variance of the means, as if all groups had the size of the first": (
            lambda n, m, v: n[0] * len(n) * m.var()
        ),
        "found from the variance of the means, as if all groups had the mean size": (
            lambda n, m, v: n.sum() * m.var()
        ),
        "the total sum of squares": lambda n, m, v: n @ _squares(n, m) + (n - 1) @ v,
    },
    "ss_within": {
        "the total sum of squares": lambda n, m, v: n @ _squares(n, m) + (n - 1) @ v,
        "the sum of n s^2, and not of (n - 1) s^2": lambda n, m, v: n @ v,
        "found from variances with the divisor n": lambda n, m, v: (n - 1) ** 2 / n @ v,
        "the sum of the groups' variances": lambda n, m, v: v.sum(),
        "found from the plain mean of the variances": lambda n, m, v: (n - 1).sum() * v.mean(),
    },
    "ms_between": {"the variance of the means": lambda n, m, v: m.var(ddof=1)},
    "ms_within": {"the plain mean of the groups' variances": lambda n, m, v: v.mean()},
    "residual_standard_deviation": {
        "the mean of the groups' standard deviations": lambda n, m, v: np.sqrt(v).mean(),
        "the root of the plain mean of the groups' variances": lambda n, m, v: v.mean() ** 0.5,
        "the standard deviation of all values": lambda n, m, v: math.sqrt(
            (n @ _squares(n, m) + (n - 1) @ v) / (n.sum() - 1)
        ),
    },
    "f": {
        "Welch's, for unequal variances": _welch,
        "the ratio of the sums of squares": lambda n, m, v: n @ _squares(n, m) / ((n - 1) @ v),
    },
    "r_squared": {
        "the ratio of the sums of squares": lambda n, m, v: n @ _squares(n, m) / ((n - 1) @ v),
        "the share within the groups": lambda n, m, v: 1 / (1 + n @ _squares(n, m) / ((n - 1) @ v)),
        "adjusted for the degrees of freedom": lambda n, m, v: (
            1 - (n.sum() - 1) / (n - 1).sum() / (1 + n @ _squares(n, m) / ((n - 1) @ v))
        ),
    },
}


def _of_data(figure: Callable[[Array, Array], Array], study: Study, name: str) -> float:
    return float(figure(study.problem.x.floats, study.problem.y.floats)[0, 1])


def _of_sample(figure: Callable[[Array], float], study: Study, name: str) -> float:
    return float(figure(study.sample[0]))


def _of_groups(figure: Callable[[Array, Array, Array], float], study: Study, name: str) -> float:
    y, labels = study.sample
    _, group, n = np.unique(labels, return_inverse=True, return_counts=True)
    y = y - y[0]
    means = np.bincount(group, y) / n
    return float(figure(n, means, np.bincount(group, (y - means[group]) ** 2) / (n - 1)))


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
        for text, figure in _OF_DATA.items():
            yield instead(f"the {text} of the data x and y", partial(_of_data, figure))
        text = "the square root of its size, with its sign"
        yield instead(text, lambda s, n: s.usual[n] / abs(s.usual[n]) ** 0.5, "square-root")
    if kind == "u":
        text = "that of the parameter's reciprocal"
        yield instead(text, lambda s, n: s.usual[n] / s.usual[inside(n)[0]] ** 2, "reciprocal")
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
    if kind in ("u_x", "u_y"):
        yield instead("negative where the slope is", _with_sign_of_slope, "sign")
        yield instead("negative where its value is", _with_sign_of_value, "sign")
    if kind in ("u", "chi_squared"):
        yield instead("the residual standard deviation, sqrt(chi-squared / dof)", _deviation)
    if kind == "chi_squared":
        yield from (instead(text, partial(_figure, figure)) for text, figure in _FIGURES.items())
        text = "the probability of a larger chi-squared"
        yield instead(text, lambda s, n: float(chdtrc(s.usual["dof"], s.usual[n])))
    yield from (instead(t, partial(_of_sample, f)) for t, f in _OF_SAMPLES.get(kind, {}).items())
    yield from (instead(t, partial(_of_groups, f)) for t, f in _OF_GROUPS.get(kind, {}).items())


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
