"""Takes apart the uncertainty of a predicted x or an evaluated y (ISO/TS 28037 clause 11).

With c_0 the sensitivity to the reading, c_j those to the parameters, and V their covariance,

    u^2 = (c_0 u_0)^2 + sum c_j^2 V_jj + 2 sum_{j<k} c_j c_k V_jk.

The first term is the reading's, and the other two are the calibration's. For a line, textbooks
write those as the variance at its centre x_c, and (x - x_c)^2 u^2(b). A hypothesis drops or changes
some of these terms.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from numpy.polynomial import Polynomial

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.software.diagnosis.evidence import Finding, Hypothesis, cover, shortest
from fitproof.verify.software.diagnosis.mistakes import Cause
from fitproof.verify.software.diagnosis.recomputing import Values, attempt
from fitproof.verify.software.diagnosis.relations import best_known
from fitproof.verify.software.diagnosis.study import Study, row_of


@dataclass(frozen=True)
class Budget:
    """Of the value `name`, by the parameters and the covariance in `values`."""

    study: Study
    name: str
    values: Values

    def _at(self, x: float, y: float) -> tuple[float, Array]:
        """The curve's derivatives in x and in the parameters."""
        point = self.study.curve.curve.through(self.theta, np.array([x]), np.array([y]))
        return float(point.column("slope")[0]), point.columns("jacobian")[0]

    @cached_property
    def theta(self) -> Array:
        return np.array([self.values[p] for p in self.study.problem.names])

    @cached_property
    def point(self) -> tuple[float, float]:
        value, given = self.values[self.name], self.study.reading(self.name)
        return (value, given) if self.name[0] == "x" else (given, value)

    @cached_property
    def slope(self) -> float:
        return self._at(*self.point)[0]

    @cached_property
    def per_y(self) -> float:
        """What turns an uncertainty of y into one of the value."""
        return 1 / abs(self.slope) if self.name[0] == "x" else 1

    @cached_property
    def c_0(self) -> float:
        return self.per_y if self.name[0] == "x" else abs(self.slope)

    @cached_property
    def c(self) -> Array:
        return self.per_y * self._at(*self.point)[1]

    @cached_property
    def u_0(self) -> float:
        return float(self.study.readings(self.name)[1][row_of(self.name)])

    @cached_property
    def u(self) -> Array:
        return np.array([self.values[f"u({p})"] for p in self.study.problem.names])

    @cached_property
    def covariance(self) -> Array:
        names = self.study.problem.names
        matrix = np.array([[self.values[f"cov({p},{q})"] for q in names] for p in names])
        np.fill_diagonal(matrix, self.u**2)
        return matrix

    @property
    def reading(self) -> float:
        return (self.c_0 * self.u_0) ** 2

    @property
    def calibration(self) -> float:
        """From the total, since the sum of its terms would cancel far from the origin."""
        return self.study.usual[f"u_{self.name}"] ** 2 - self.reading

    def by(self, c: Array) -> float:
        """The calibration's term with other sensitivities."""
        return float(c @ self.covariance @ c)

    def at_x(self, x: float) -> float:
        return self.by(self.per_y * self._at(x, self.point[1])[1])

    @cached_property
    def terms(self) -> Array:
        """The c_j^2 V_jj."""
        return np.asarray((self.c * self.u) ** 2)

    @property
    def cross(self) -> float:
        return self.calibration - float(self.terms.sum())

    @cached_property
    def lever(self) -> float:
        """A line's term (x - x_c)^2 u^2(b). Other models raise ValueError."""
        a, b = self.study.coefficients
        u_b = self.values[f"u({b})"]
        return (self.per_y * (self.point[0] * u_b + self.values[f"cov({a},{b})"] / u_b)) ** 2

    def of_power(self, power: int) -> float:
        return float(self.terms[self.study.problem.names.index(self.study.coefficients[power])])

    @cached_property
    def birge(self) -> float:
        """chi-squared / dof."""
        return self.study.under()["chi_squared"] / max(self.values["dof"], 1)

    @cached_property
    def scatter(self) -> float:
        """The variance of the plain residuals, as a term."""
        if (residuals := self.study.residuals(self.values)) is None:
            return math.nan
        return self.per_y**2 * float(residuals @ residuals) / max(self.values["dof"], 1)


Term = Callable[[Budget], float]
# By the name of the diagnosis and the end of its sentence, what stands for a part of u^2.
_Changes = dict[str, dict[str, Term]]


# What stands for the slope of a polynomial p at the point.
_SLOPES: dict[str, Callable[[Polynomial, Budget], float]] = {
    "the linear coefficient": lambda p, b: p.coef[1],
    "a derivative without its exponents": lambda p, b: Polynomial(p.coef[1:])(b.point[0]),
    "the derivative of the terms up to the square": lambda p, b: p.cutdeg(2).deriv()(b.point[0]),
    "the slope at the mean x": lambda p, b: p.deriv()(b.study.problem.x.floats.mean()),
    "the derivative at y in place of x": lambda p, b: p.deriv()(b.point[1]),
    "y / x": lambda p, b: b.point[1] / b.point[0],
}


def _with_slope(text: str, b: Budget) -> float:
    ratio = float(_SLOPES[text](b.study.polynomial(), b)) / b.slope
    if b.name[0] == "x":
        return (b.reading + b.calibration) / ratio**2
    return b.reading * ratio**2 + b.calibration


def _by_kragten(b: Budget) -> float:
    """Each parameter is moved by its uncertainty, as if they were independent."""
    moved = ({**b.values, p: b.values[p] + b.values[f"u({p})"]} for p in b.study.problem.names)
    return sum((b.study.read_off(values, b.name) - b.values[b.name]) ** 2 for values in moved)


def _replicates(count: int, b: Budget) -> float:
    return b.scatter / count


def _first_two(b: Budget) -> float:
    return b.by(b.c * [p not in b.study.coefficients[2:] for p in b.study.problem.names])


def _added(*variances: float) -> float:
    return sum(math.sqrt(max(v, 0)) for v in variances) ** 2


def _as_product(b: Budget, parameters: slice) -> float:
    shares = np.r_[b.u_0 / b.study.reading(b.name), (b.u / b.theta)[parameters]]
    return float(shares @ shares) * b.values[b.name] ** 2


_OF_READING: _Changes = {
    "reading-term-missing": {"is left out": lambda b: 0},
    "sensitivity-missing": {"is not converted by the slope": lambda b: b.u_0**2},
    "sensitivity-wrong": {
        "is converted by the reciprocal of the right factor": lambda b: (b.u_0 / b.c_0) ** 2,
    },
    "term-factor": {
        "is scaled by sqrt(chi-squared / dof)": lambda b: b.reading * b.birge,
        "is divided by the root of the number of points": lambda b: b.reading / b.study.points,
        "is divided by the root of the number of readings": lambda b: (
            b.reading / len(b.study.readings(b.name)[0])
        ),
    },
    "reading-term-wrong": {
        "is not squared": lambda b: b.c_0**2 * b.u_0,
        "is subtracted": lambda b: -b.reading,
        "is replaced by the residual standard deviation": lambda b: b.scatter,
        **{
            f"is replaced by the residual standard deviation over sqrt({n})": partial(
                _replicates, n
            )
            for n in range(2, 11)
        },
        "is replaced by sqrt(chi-squared / dof)": lambda b: b.per_y**2 * b.birge,
        "is replaced by the mean u(y) of the points": lambda b: (
            (b.per_y * b.study.problem.standard_uncertainties("y").mean()) ** 2 or math.nan
        ),
        "is that of the first reading": lambda b: (b.c_0 * b.study.readings(b.name)[1][0]) ** 2,
        "is taken as relative": lambda b: b.reading * b.study.reading(b.name) ** 2,
    },
    "term-added": {"has the residual standard deviation added": lambda b: b.reading + b.scatter},
}
_OF_CALIBRATION: _Changes = {
    "calibration-term-missing": {"the calibration's uncertainty is left out": lambda b: 0},
    "covariance-term-missing": {
        "the covariance of the parameters is left out": lambda b: b.terms.sum(),
        "each parameter is varied alone, as in a Kragten sheet, with no covariance": _by_kragten,
    },
    "covariance-term-wrong": {
        "the covariance term has the wrong sign": lambda b: b.calibration - 2 * b.cross,
        "the covariance term lacks its factor 2": lambda b: b.calibration - b.cross / 2,
        "the covariance term has the wrong sign, and lacks its factor 2": lambda b: (
            b.calibration - 1.5 * b.cross
        ),
        "the covariance term is counted twice": lambda b: b.calibration + b.cross,
        "the covariance term is taken as positive": lambda b: b.terms.sum() + abs(b.cross),
        "the correlation coefficient stands for the covariance": lambda b: (
            b.terms.sum() + b.by(b.c / b.u) - b.c @ b.c
        ),
        "the covariance term lacks its factor x": lambda b: (
            b.terms.sum() + b.cross / b.point[0] if b.study.problem.line else math.nan
        ),
    },
    "parameter-term-missing": {
        "the intercept's variance is left out": lambda b: b.calibration - b.of_power(0),
        "the slope's variance is left out": lambda b: b.calibration - b.of_power(1),
        "only the intercept's uncertainty stands for the calibration's": lambda b: b.of_power(0),
        "only the slope's uncertainty stands for the calibration's": lambda b: b.of_power(1),
        "the term in (x - mean x)^2 is left out": lambda b: b.calibration - b.lever,
        "the term of the line's centre, in 1 / m, is left out": lambda b: b.lever,
        "the coefficients beyond the linear one are taken as exact": _first_two,
    },
    "calibration-term-wrong": {
        "x^2 stands for (x - mean x)^2": lambda b: b.calibration - b.lever + b.of_power(1),
        "u(a) stands for the uncertainty at the line's centre": lambda b: b.of_power(0) + b.lever,
        "the calibration's uncertainty is taken at y in place of x": lambda b: b.at_x(b.point[1]),
        "the calibration's uncertainty is that at the highest x": lambda b: b.at_x(
            b.study.problem.x.floats.max()
        ),
        "the calibration's uncertainty is that at the lowest x": lambda b: b.at_x(
            b.study.problem.x.floats.min()
        ),
        "the residual standard deviation stands for the calibration's": lambda b: b.scatter,
    },
    "sensitivity-missing": {
        "the calibration's uncertainty is not divided by the slope": lambda b: (
            b.calibration / b.per_y**2
        ),
        "(y - mean y)^2 is not divided by b^2": lambda b: (
            b.calibration + b.lever * (b.slope**2 - 1)
        ),
        "the parameters' variances are not multiplied by powers of x": lambda b: (
            b.per_y**2 * b.u @ b.u
        ),
        "the parameters' variances are added as they are": lambda b: b.u @ b.u,
    },
    "term-factor": {
        "the calibration's variance is scaled by chi-squared / dof": lambda b: (
            b.calibration * b.birge
        ),
        "the calibration's variance lacks its factor chi-squared / dof": lambda b: (
            b.calibration / b.birge
        ),
        "the calibration's variance is divided by the number of points": lambda b: (
            b.calibration / b.study.points
        ),
    },
}
_OF_WHOLE: _Changes = {
    "contributions-added": {
        "adds the contributions of the reading and the calibration, not their squares": lambda b: (
            _added(b.reading, b.calibration)
        ),
        "adds the contributions of the reading and each parameter, not their squares": lambda b: (
            _added(b.reading, *b.terms)
        ),
    },
    "sensitivity-missing": {
        "is not divided by the slope, and has the wrong unit": lambda b: (
            (b.reading + b.calibration) / b.per_y**2
        ),
    },
    "sensitivity-wrong": {
        "is multiplied by the slope, and not divided": lambda b: (
            (b.reading + b.calibration) / b.per_y**4
        ),
        "is divided by the slope twice": lambda b: (b.reading + b.calibration) * b.per_y**2,
        **{f"has {text} for the slope": partial(_with_slope, text) for text in _SLOPES},
        "combines the relative uncertainties of the reading and the parameters": lambda b: (
            _as_product(b, slice(None))
        ),
        "combines the relative uncertainties of the reading and the slope": lambda b: _as_product(
            b, slice(1, 2)
        ),
    },
    "other-quantity": {
        "is just the uncertainty of the reading, in its own unit": lambda b: b.u_0**2,
        "is just the residual standard deviation, in the unit of the value": lambda b: b.scatter,
        "is just the residual standard deviation of y": lambda b: b.scatter / b.per_y**2,
        "is the larger of the reading's and the calibration's": lambda b: max(
            b.reading, b.calibration
        ),
    },
}


def _changes(table: _Changes, start: str) -> Iterator[tuple[Cause, Term]]:
    for name, terms in table.items():
        yield from ((Cause(name, f"{start} {text}."), term) for text, term in terms.items())


def wrong_budgets(studies: Sequence[Study], kind: str) -> list[Finding]:
    """`kind` is "u_x" or "u_y"."""
    u = f"u({kind[-1]})"

    @cache
    def budget(study: Study, name: str) -> Budget:
        return Budget(study, name.removeprefix("u_"), study.usual)

    def part(study: Study) -> list[str]:
        return study.left(kind) if study.base else []

    def hypothesis(*changes: tuple[Cause | None, Term], spent: int = 0) -> Hypothesis:
        """Its variance is the sum of these terms."""

        def predict(study: Study, names: Sequence[str]) -> Values:
            sums = {n: sum(term(budget(study, n)) for _, term in changes) for n in names}
            # Programs take the size of a sum that a wrong term has made negative.
            return {name: math.sqrt(abs(value)) for name, value in sums.items()}

        return Hypothesis(tuple(cause for cause, _ in changes if cause), predict, spent=spent)

    def with_both_terms(study: Study) -> list[str]:
        with attempt():
            shares = {n: budget(study, n).reading / study.usual[n] ** 2 for n in part(study)}
            return [name for name, share in shares.items() if 1e-3 < share < 1 - 1e-3]
        return []

    def with_factor(study: Study, name: str, what: str, term: Term, rest: Term) -> Hypothesis:
        given, size = study.answer[name], term(budget(study, name))
        square = (given**2 - rest(budget(study, name))) / size
        error = 2 * given * study.margins(name, given)[0] / size
        # A factor that may be zero is a missing term, and has no root here.
        k, digits = shortest(math.sqrt(square), error / 2 / math.sqrt(square - error))
        g, fewer = shortest(1 / square, error / square**2)
        text = f"In {u}, the {what}'s uncertainty counts {k:.15g} times."
        if fewer < digits - 1:
            k, digits, text = g**-0.5, fewer, f"In {u}, the {what}'s variance is over {g:.15g}."
        changed = Cause("term-factor", text), lambda b: k * k * term(b)
        return hypothesis(changed, (None, rest), spent=digits)

    terms: dict[str, Term] = {
        "reading": lambda b: b.reading,
        "calibration": lambda b: b.calibration,
    }
    of_reading = list(_changes(_OF_READING, f"In {u}, the reading's uncertainty"))
    of_calibration = list(_changes(_OF_CALIBRATION, f"In {u},"))
    single = [hypothesis(change) for change in _changes(_OF_WHOLE, u)]
    single += [hypothesis(change, (None, terms["calibration"])) for change in of_reading]
    single += [hypothesis((None, terms["reading"]), change) for change in of_calibration]
    for study, name in best_known(studies, with_both_terms):
        for what, other in (("reading", "calibration"), ("calibration", "reading")):
            with attempt():
                single.append(with_factor(study, name, what, terms[what], terms[other]))
    double = (hypothesis(one, other) for one in of_reading for other in of_calibration)
    return cover(studies, part, single, probes=3) + cover(studies, part, double, probes=2)


def mark_what_is_propagated_rightly(studies: Sequence[Study]) -> None:
    """An uncertainty that rightly follows from the program's wrong numbers is no second fault."""
    for study in studies:
        for name in study.wrong(study.of_kind("u_x", "u_y")):
            if study.failed.issubset(study.of_kind("u_x", "u_y")):
                continue
            with attempt():
                own = Budget(study, name.removeprefix("u_"), study.own)
                if study.is_near(name, math.sqrt(abs(own.reading + own.by(own.c)))):
                    study.explained.add(name)
