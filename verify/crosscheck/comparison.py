"""A comparison in mpmath, without generated code: the estimating equations, and differences."""

from collections.abc import Mapping
from fractions import Fraction

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.comparison.quantities import AtX, Candidate, ComparisonNumbers, thirds
from fitproof.numeric.comparison.study import CLAUSES, COEFFICIENTS, TESTABLE, Starts, Study
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.crosscheck.model import Heights, is_settled, partial
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.precision import working_precision

_MAX_STEPS = 40


def _mean(study: Study, theta: Array, x: Array) -> tuple[Array, Array]:
    if (model := study.problem.model) is None:
        return x * theta[1] + theta[0], np.column_stack([x * 0 + 1, x])
    f = Heights(model, [MP.array(study.problem.fix[s.name]) for s in model.data], x, x)
    return f(theta), f.jacobian(theta)


def _inverse(matrix: Array) -> Array:
    return MP.solve(matrix, np.eye(len(matrix), dtype=int).astype(object))


class _Maximum:
    """The unknowns are the parameters, and the logarithms of those of a0, a1, a2 that are not 0."""

    def __init__(self, study: Study, start: Mapping[str, Fraction]) -> None:
        self.study, self.p = study, len(study.names)
        self.x, self.y = MP.array(study.problem.x), MP.array(study.problem.y)
        self.terms = [k for k, name in enumerate(COEFFICIENTS) if start[name]]
        logs = [mpmath.log(MP.number(start[COEFFICIENTS[k]])) for k in self.terms]
        z = np.array([*(MP.number(start[name]) for name in study.names), *logs])
        for _ in range(_MAX_STEPS):
            slopes = [partial(lambda t: self.scores(t).sum(0), z, j) for j in range(len(z))]
            self.inverse = _inverse(-np.column_stack(slopes))
            step = self.inverse @ self.scores(z).sum(0)
            z = z + step
            if is_settled(step, z, 2):
                break
        else:
            raise ConvergenceError("the mpmath path found no maximum")
        self.z, self.a = z, MP.zeros(3)
        self.a[self.terms] = [mpmath.exp(value) for value in z[self.p :]]
        fitted, self.jacobian = _mean(study, z[: self.p], self.x)
        self.r, self.v = self.y - fitted, self.parts(z, self.x).sum(1)

    def parts(self, z: Array, x: Array) -> Array:
        pairs = zip(self.terms, z[self.p :], strict=True)
        return np.column_stack([x**k * mpmath.exp(2 * log) for k, log in pairs])

    def scores(self, z: Array, y: Array | None = None) -> Array:
        """A row for each pair."""
        (fitted, jacobian), parts = _mean(self.study, z[: self.p], self.x), self.parts(z, self.x)
        r, v = (self.y if y is None else y) - fitted, parts.sum(1)
        return np.hstack([jacobian * (r / v)[:, None], parts * ((r * r / v - 1) / v)[:, None]])

    def candidate(self, variance: str) -> Candidate:
        squares, test = self.r**2 / self.v, None
        if variance in CLAUSES and len(squares) >= TESTABLE:
            ends = thirds(self.study, variance)
            upper, lower = (squares[end].sum() for end in ends)
            critical = MP.f_quantile(len(ends[0]) - 1)
            test = {"F": upper / lower, "F_reversed": lower / upper, "critical": critical}
        logs = sum(mpmath.log(2 * mpmath.pi * v) for v in self.v)
        names, values = (*self.study.names, *COEFFICIENTS), (*self.z[: self.p], *self.a)
        return {
            "parameters": dict(zip(names, values, strict=True)),
            "log_likelihood": -(logs + squares.sum()) / 2,
            "f_test": test,
        }

    def at(self, factor: Array, covariance: Array) -> list[AtX]:
        if not (asked := self.study.problem.evaluate):
            return []
        x, rows = MP.array(asked), []
        fitted, jacobian = _mean(self.study, self.z[: self.p], x)
        for bias, c, v in zip(fitted - x, jacobian, self.parts(self.z, x).sum(1), strict=True):
            s, u = MP.sqrt(v * factor), MP.sqrt(c @ covariance @ c)
            both = {
                "U_corrected": 2 * mpmath.hypot(s, u),
                "U_uncorrected": 2 * mpmath.hypot(s, bias),
            }
            rows.append({"bias": bias, "u_bias": u, "s": s} | both)
        return rows

    def numbers(self, variance: str, candidates: dict[str, Candidate]) -> ComparisonNumbers:
        p, count, own = self.p, len(self.r), candidates[variance]
        factor = mpmath.mpf(count) / (count - p if variance in CLAUSES else count)
        covariance = _inverse(self.jacobian.T @ (self.jacobian / self.v[:, None])) * factor
        # The scores are quadratic in y, so this difference is exact.
        h = np.array([mpmath.sqrt(v) for v in self.v])
        moves = (self.scores(self.z, self.y + h) - self.scores(self.z, self.y - h)) / 2
        rows = self.inverse[:p] @ moves.T
        scaled = dict(zip(COEFFICIENTS, self.a * mpmath.sqrt(factor), strict=True))
        roots = map(mpmath.sqrt, np.diag(covariance))
        return {
            "parameters": own["parameters"] | scaled,
            "uncertainties": dict(zip(self.study.names, roots, strict=True)),
            "covariance": covariance.tolist(),
            "covariance_propagated": (rows @ rows.T * factor).tolist(),
            "covariance_hessian": (self.inverse[:p, :p] * factor).tolist(),
            "chi_squared": (self.r**2 / self.v).sum() / factor,
            "scale_factor": factor,
            "log_likelihood": own["log_likelihood"],
            "at": self.at(factor, covariance),
            "candidates": candidates,
        }


def mpmath_comparison(study: Study, starts: Starts, variance: str, bits: int) -> ComparisonNumbers:
    with working_precision(3 * bits):
        found = {name: _Maximum(study, start) for name, start in starts.items()}
        candidates = {name: maximum.candidate(name) for name, maximum in found.items()}
        return found[variance].numbers(variance, candidates)
