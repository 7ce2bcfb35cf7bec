"""Fits with a predictor counted from the middle of its values, as years and time stamps need.

Far from zero, a exp(b x) or sin(w x + p) has parameters that float64 can hardly tell apart. The
same model is therefore fitted to x - origin, in the parameters phi of `derive.curve.shifts`. With
T = d theta / d phi, a covariance V then becomes T V T', and sensitivities c become c T^-1.
That step is taken in mpmath, whose numbers have no limit of size.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from fitproof.derive.curve.shifts import Shift, shift_of
from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve.curve import model_of
from fitproof.numeric.numbers.arithmetic import Array, BeyondFloatError
from fitproof.numeric.numbers.decimals import GREATEST, LEAST, text_of
from fitproof.numeric.numbers.exact import Exact, single
from fitproof.numeric.problem.bounds import Bound
from fitproof.numeric.problem.outcome import RoundingWarning
from fitproof.numeric.problem.problem import COVARIANCES, SOLVERS, Problem
from fitproof.numeric.problem.quantities import Estimate, FitNumbers

# A predictor is centred if its middle is further from zero than this many times its spread.
_FAR = 3
_BITS = 200
# A proof can start from parameters up to this size, about 1e1200.
_MAX_BINARY_EXPONENT = 4000
_TINY, _HUGE = float(np.finfo(float).tiny), float(np.finfo(float).max)


@dataclass(frozen=True)
class Centring:
    """`problem` is the user's. Its predictor `variable` is counted from `origin`."""

    problem: Problem
    variable: str
    origin: Fraction
    shift: Shift

    @property
    def advice(self) -> str:
        sign = "-" if self.origin > 0 else "+"
        return f"write ({self.variable} {sign} {text_of(abs(self.origin))}) for {self.variable}"

    @property
    def fragility(self) -> str:
        """For parameters that are each right, but whose terms cancel."""
        return RoundingWarning(
            f"With {self.variable} so far from zero, the parameters and their covariance lose the "
            f"curve when they are rounded. To use them elsewhere, {self.advice}, or use certify."
        )

    def _arguments(self, values: Array, sign: int) -> list[Any]:
        fixed = self.problem.fix
        data = [
            fixed[s.name].at(0) if s.name in fixed else Fraction(0)
            for s in model_of(self.problem).data
        ]
        return [*map(mpmath.mpf, values), *map(_precise, data), _precise(sign * self.origin)]

    def _jacobian(self, values: Array, sign: int) -> Array:
        entries = self.shift.jacobian(*self._arguments(values, sign))
        return np.array(list(map(mpmath.mpf, entries))).reshape(len(values), -1)

    def _start(self) -> dict[str, Exact]:
        """Those values of phi that the user's start values settle, and that float64 can hold."""
        names, start = self.problem.names, self.problem.start
        if not start:
            return {}
        given = {j for j, name in enumerate(names) if name in start}
        theta = np.array([start[n].floats[0] if n in start else 1.0 for n in names])
        try:
            with mpmath.workprec(_BITS):
                phi = self.shift.values(*self._arguments(theta, 1))
        except ZeroDivisionError:
            return {names[j]: start[names[j]] for j in given & self.shift.unchanged}
        return {
            name: Exact(np.array([float(value)]))
            for name, value, needs in zip(names, phi, self.shift.needs, strict=True)
            if needs <= given and not value.imag and (not value or LEAST < abs(value) < GREATEST)
        }

    def _bounds(self) -> dict[str, Bound]:
        """Those that are bounds on phi too."""
        found = {}
        for name, ends in self.problem.bounds.items():
            j = self.problem.names.index(name)
            is_sign = j in self.shift.scaled and not any(end and end.at(0) for end in ends)
            if j in self.shift.moved:
                low, high = (end and single(end.at(0) - self.origin, name) for end in ends)
                ends = low, high
            elif not (is_sign or j in self.shift.unchanged):
                continue
            found[name] = ends
        return found

    def centred(self) -> "Centred":
        problem, name = self.problem, self.variable

        def moved(values: Exact) -> Exact:
            return Exact(values.minus(self.origin))

        changes: dict[str, Any] = {
            "start": self._start(),
            "bounds": self._bounds(),
            "centring": self,
        }
        if name == "x":
            changes |= {
                "x": moved(problem.x),
                "evaluate": problem.evaluate and moved(problem.evaluate),
                "table": problem.table and moved(problem.table),
            }
        for field in ("columns", "predict_at", "evaluate_at"):
            if name in (named := getattr(problem, field)):
                changes[field] = {**named, name: moved(named[name])}
        given = {key: getattr(problem, key) for key in Problem.__dataclass_fields__}
        return Centred(**given | changes)

    def parameters(self, phi: Array) -> Array:
        """The user's, as mpmath numbers. A phase that had no start is as near 0 as it may be."""
        box = Box.of(self.problem)
        with mpmath.workprec(_BITS):
            theta = np.array(list(map(mpmath.mpf, self.shift.values(*self._arguments(phi, -1)))))
            given = {j for j, name in enumerate(self.problem.names) if name in self.problem.start}
            for j, turn in self.shift.turns.items():
                if not self.shift.needs[j] <= given:
                    home = max(min(0, box.high[j] - turn / 2), box.low[j] + turn / 2)
                    theta[j] -= _precise(turn) * mpmath.nint((theta[j] - home) / _precise(turn))
        return theta

    def jacobian(self, phi: Array, centred: Array) -> Array:
        """From derivatives in phi to those in theta, with each column scaled to a size near 1."""
        with mpmath.workprec(_BITS):
            columns = centred @ self._jacobian(self.parameters(phi), 1)
            return np.array(columns / np.abs(columns).max(axis=0), dtype=float)

    def _estimate(self, estimate: Estimate, inverse: Array) -> Estimate:
        estimate, names = dict(estimate), self.problem.names
        if "solutions" in estimate:
            estimate["solutions"] = [self._estimate(one, inverse) for one in estimate["solutions"]]
        if self.variable == "x" and estimate.get("x") is not None:
            estimate["x"] = float(self.origin + Fraction(estimate["x"]))
        if own := estimate["sensitivities"]:
            row = np.array([own[name] for name in names], dtype=object) @ inverse
            estimate["sensitivities"] = own | dict(zip(names, map(float, row), strict=True))
        return estimate

    def numbers(self, centred: FitNumbers) -> tuple[FitNumbers, list[str]]:
        """The user's, and warnings. Raises BeyondFloatError."""
        names, phi = self.problem.names, np.array(list(centred["parameters"].values()))
        found, theta = centred.copy(), self.parameters(phi)
        with mpmath.workprec(_BITS):
            outward = self._jacobian(phi, -1)
            matrices = [
                outward @ np.array(centred[k], dtype=object) @ outward.T for k in COVARIANCES
            ]
            u = [
                mpmath.sqrt(max(variance, 0))
                for variance in np.diag(matrices[self.problem.stated_index])
            ]
            for name, *pair in zip(names, theta, u, strict=True):
                if not all(map(_is_float, pair)):
                    raise self._beyond(name, *pair, theta=theta)
            if centred["predictions"] or centred["evaluations"]:
                inverse = self._jacobian(theta, 1)
                found["predictions"] = [self._estimate(e, inverse) for e in centred["predictions"]]
                found["evaluations"] = [self._estimate(e, inverse) for e in centred["evaluations"]]
        found["parameters"] = dict(zip(names, map(float, theta), strict=True))
        found["uncertainties"] = dict(zip(names, map(float, u), strict=True))
        found["covariance"], found["covariance_propagated"], found["covariance_hessian"] = (
            [[None if abs(v) > _HUGE else float(v) for v in row] for row in matrix]
            for matrix in matrices
        )
        return found, [w for pair in zip(names, u, strict=True) for w in self._lost(*pair)]

    def _beyond(self, name: str, value: Any, u: Any, *, theta: Array) -> BeyondFloatError:
        exact = None
        # The proof of an evaluation begins with the model's value in float64.
        sizes = (abs(mpmath.mag(number or 1)) for number in theta)
        if max(sizes) < _MAX_BINARY_EXPONENT and not self.problem.evaluate:
            ratios = (Fraction(mpmath.nstr(number, 40)) for number in theta)
            exact = dict(zip(self.problem.names, ratios, strict=True))
        return BeyondFloatError(
            f"the fit has {name} = {mpmath.nstr(value, 6)} with u({name}) = {mpmath.nstr(u, 2)}, "
            "which is beyond the range of float64 (1e-308 to 1e308), because "
            f"{self.variable} is far from zero. In the model, {self.advice}.",
            exact,
        )

    def _lost(self, name: str, u: Any) -> list[str]:
        if _is_float(u**2):
            return []
        fate = "leaves it out" if u > 1 else f"has {float(u**2):.3g} in its place"
        text = (
            f"The variance of {name}, {mpmath.nstr(u**2, 3)}, is beyond float64, so the covariance "
            f"matrix {fate}. The stated u({name}) is right. For the whole matrix, {self.advice}, "
            "or use certify."
        )
        return [RoundingWarning(text)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Centred(Problem):
    """A problem in the parameters phi, which `centring` turns into the user's."""

    centring: Centring


def _precise(ratio: Fraction) -> Any:
    return mpmath.mpf(ratio.numerator) / ratio.denominator


def _is_float(value: Any) -> bool:
    return bool(not value or _TINY <= abs(value) <= _HUGE)


def centred(problem: Problem) -> Centred | None:
    """The same fit from a better origin, if a predictor needs one and the model allows it.

    A named solver is left alone: its iterates are meant to be those of the user's parameters.
    """
    if problem.solver != SOLVERS[0]:
        return None
    for name, values in ({"x": problem.x} | dict(problem.columns)).items():
        low, high = values.ends
        if 0 < _FAR * (high - low) < abs(middle := low / 2 + high / 2) and (
            shift := shift_of(model_of(problem), name, tuple(problem.columns))
        ):
            # A round number, since messages show it.
            unit = Fraction(10) ** math.floor(math.log10((high - low) / 4))
            return Centring(problem, name, round(Fraction(middle) / unit) * unit, shift).centred()
    return None


def as_the_user_has_them(problem: Problem, values: Array) -> Array:
    """Parameters of `problem`, as floats that may have overflowed."""
    if not (isinstance(problem, Centred) and np.isfinite(values).all()):
        return values
    try:
        return np.array(problem.centring.parameters(values), dtype=float)
    except (ZeroDivisionError, TypeError):
        # At a pole of the model, or where it is not real.
        return values * np.nan


def origin_of_x(problem: Problem) -> float:
    if isinstance(problem, Centred) and problem.centring.variable == "x":
        return float(problem.centring.origin)
    return 0.0
