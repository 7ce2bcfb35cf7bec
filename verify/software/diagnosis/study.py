"""A trial under diagnosis: the program's numbers in float64, and how much of them is explained."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from fitproof.derive.curve.model import make_model
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.numbers.arithmetic import EPS, Array
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import LINE, Problem
from fitproof.verify.software.answers import Reference
from fitproof.verify.software.cases.protocol import protocol_input
from fitproof.verify.software.diagnosis.recomputing import Solved, Values, floats, recompute
from fitproof.verify.software.judging import Trial

_NEWTON_STEPS = 30


class Printing(NamedTuple):
    """The most significant digits that a program shows, and the finest decimal place."""

    digits: int
    place: int

    @staticmethod
    def of(values: Iterable[Decimal]) -> "Printing":
        shown = [value.normalize().as_tuple() for value in values if value]
        digits = max((len(number.digits) for number in shown), default=17)
        return Printing(digits, min((int(number.exponent) for number in shown), default=-400))

    def step(self, value: Decimal) -> float:
        """One unit of the last digit of `value`, with the zeros at its end that were dropped."""
        by_digits = value.adjusted() - self.digits + 1 if value else self.place
        return float(Decimal(1).scaleb(max(by_digits, self.place)))


def printing(trials: Sequence[Trial]) -> dict[str, Printing]:
    """Of each quantity. One that never changes shows nothing of it, so the others stand in."""
    values = defaultdict[str, set[Decimal]](set)
    for trial in trials:
        for name, value in trial.answer.items():
            values[name].add(value)
    whole = Printing.of(v for name in values if not name.startswith("dof") for v in values[name])
    return {name: Printing.of(own) if len(own) > 2 else whole for name, own in values.items()}


def inside(name: str) -> list[str]:
    """What stands in the brackets of a quantity such as cov(a,b) or x(1)."""
    return name.partition("(")[2][:-1].split(",")


def row_of(name: str) -> int:
    """The reading of a quantity such as x(1), counted from 0."""
    return int(inside(name)[0]) - 1


def kind_of(name: str, parameters: Mapping[str, object]) -> str:
    """What a quantity is: "parameter", "u", "variance", "cov", "x", "u_x", "dof", and so on."""
    if name in parameters:
        return "parameter"
    p, *q = inside(name)
    return ("variance" if q == [p] else "cov") if q else name.partition("(")[0]


@dataclass(eq=False)
class Study:
    """`base` solves the problem that the program solved, as far as that is known.

    It is None while the parameters are wrong for no known reason. `conventions` are those that
    the program was found to follow. A case that `is_set_aside` is no evidence for a new cause.
    `solves` counts the wrong problems that were tried on it.
    """

    trial: Trial
    printing: Mapping[str, Printing]
    base: Reference | None = None
    conventions: tuple[str, ...] = ()
    is_set_aside: bool = False
    explained: set[str] = field(default_factory=set)
    solves: int = 0
    _results: dict[tuple[int, tuple[str, ...]], Values] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.wrong(self.of_kind("parameter")):
            self.base = self.reference

    @property
    def reference(self) -> Reference:
        return self.trial.case.held_to(self.trial.rule.declared).reference

    @cached_property
    def problem(self) -> Problem:
        """In floats, and for the estimator that is declared."""
        case = self.trial.case
        held = case.held_to(self.trial.rule.declared)
        return case.float_problem if held is case else make_problem(protocol_input(held.problem))

    @property
    def family(self) -> tuple[str, str]:
        """The method and the model. A program may have a branch for each."""
        return self.problem.method, self.problem.text

    @property
    def points(self) -> int:
        """The number that the program used."""
        return (self.base or self.reference).points

    @property
    def size(self) -> int:
        """The number of parameters."""
        return len(self.problem.names)

    @property
    def sample(self) -> tuple[Array, Array]:
        """The values of a case of statistics, and the group of each."""
        raise LookupError

    @cached_property
    def answer(self) -> Values:
        return {name: float(value) for name, value in self.trial.answer.items()}

    @cached_property
    def right(self) -> Values:
        return floats(self.trial.expected)

    @cached_property
    def failed(self) -> frozenset[str]:
        return frozenset(self.trial.failed)

    @cached_property
    def kinds(self) -> dict[str, str]:
        return {name: kind_of(name, self.trial.case.parameters) for name in self.answer}

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def left(self, *kinds: str) -> list[str]:
        """Those of these kinds that are not explained yet, right or wrong."""
        return [name for name in self.of_kind(*kinds) if name not in self.explained]

    def under(self, *conventions: str) -> Values:
        """The result of `base`, or else the right one, under these conventions."""
        base = self.base or self.reference
        if base is self.reference and not conventions:
            return self.right
        if (key := (id(base), conventions)) not in self._results:
            expected = base.expected((*conventions, *self.trial.rule.declared))
            self._results[key] = {**self.right, **floats(expected)}
        return self._results[key]

    @property
    def usual(self) -> Values:
        """What the program should give, with the faults that have been found so far."""
        return self.under(*self.conventions)

    @property
    def own(self) -> Values:
        """The program's numbers, and the usual ones where it gives none."""
        given = {
            f"cov({q},{p})": self.answer[n] for n in self.of_kind("cov") for p, q in [inside(n)]
        }
        return {**self.usual, **given, **self.answer}

    def solve(self, changed: Problem | None) -> Solved | None:
        start = {name: self.answer.get(name, self.right[name]) for name in self.problem.names}
        self.solves += changed is not None
        return recompute(self.problem, changed, start) if changed else None

    @cached_property
    def curve(self) -> Data:
        """The case's data with the functions of its model, even if that is the built-in line."""
        problem = self.problem
        return float_data(replace(problem, model=problem.model or make_model(LINE, ())))

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        """The parameters by rising power, if the model is a polynomial."""
        problem = self.problem
        if problem.line or not problem.model or not problem.model.is_linear or problem.columns:
            return problem.line or ()
        x = np.array([2.0, 3.0])
        terms = self.curve.curve.through(np.ones(self.size), x, x).columns("jacobian")
        order = np.argsort(terms[0])
        is_polynomial = np.array_equal(terms[:, order], np.vander(x, self.size, increasing=True))
        return tuple(problem.names[k] for k in order) if is_polynomial else ()

    def polynomial(self) -> Polynomial:
        """The usual fit. Raises LookupError unless the model is a polynomial that bends."""
        if len(self.coefficients) < 3:
            raise LookupError
        return Polynomial([self.usual[name] for name in self.coefficients])

    def readings(self, name: str) -> tuple[Array, Array]:
        """All those of the kind that x(k) or y(k) is found from, and their uncertainties."""
        key = "predict" if name[0] == "x" else "evaluate"
        values, u = getattr(self.problem, key), getattr(self.problem, f"u_{key}")
        # Other predictors would need their values at the readings.
        if not values or self.problem.columns:
            raise LookupError
        return values.floats, u.floats if u else 0 * values.floats

    def reading(self, name: str) -> float:
        return float(self.readings(name)[0][row_of(name)])

    def read_off(self, parameters: Values, name: str, reading: float | None = None) -> float:
        """x(k) or y(k) by these parameters. Of several roots, x is one near the right one."""
        given = self.reading(name) if reading is None else reading
        if self.problem.line:
            a, b = (parameters[p] for p in self.problem.line)
            return (given - a) / b if name[0] == "x" else a + b * given
        curve, theta = self.curve.curve, np.array([parameters[p] for p in self.problem.names])
        fixed, value = np.array([given]), np.array([self.right[name]])
        if name[0] == "y":
            return float(curve.at(theta, fixed, value).column("value")[0])
        for _ in range(_NEWTON_STEPS):
            miss, slope = curve.miss(theta, value, fixed)
            value = value - miss / slope
            if abs(miss / slope)[0] <= self.margins(name, value[0])[0] / 100:
                return float(value[0])
        return math.nan

    def residuals(self, parameters: Values | None = None) -> Array | None:
        """y less the height of a fit, by default the right one, if the points are independent."""
        if self.problem.dense:
            return None
        data, values = self.curve, parameters or self.right
        theta = np.array([values[name] for name in self.problem.names])
        return np.asarray(data.y - data.curve.at(theta, data.x, data.y).column("value"))

    @cached_property
    def _errors(self) -> dict[str, tuple[float, float, float]]:
        """Of each quantity: its unit, its allowed error, and the rounding of its printing."""
        trial, found = self.trial, {}
        for name, value in trial.answer.items():
            rounding = self.printing[name].step(value) / 2
            rounding = max(rounding, float(trial.rule.rounding(value)) * bool(value))
            unit, allowed = float(trial.expected[name].unit), float(trial.allowed(name))
            found[name] = (1, 1e-6, 0) if self.kinds[name] == "dof" else (unit, allowed, rounding)
        return found

    def margins(self, name: str, value: float) -> tuple[float, float]:
        """The error that would pass if `value` were right, and the unit that it would have."""
        (unit, allowed, rounding), right = self._errors[name], abs(self.right[name])
        size = abs(value) / right if right > unit / 100 else max(abs(value) / (unit or 1), 1)
        if self.kinds[name] == "dof":
            size = 1
        elif self.base and not self.base.dof:
            # A fit through all its points has only rounding for its chi-squared.
            size = max(size, 1)
        elif self.kinds[name] == "cov" and self.base and self.base is not self.reference:
            # The covariance of another fit may be zero, and is still measured by its u(p) u(q).
            u = [f"u({p})" for p in inside(name)]
            size = max(size, math.prod(self.usual[n] / (self.right[n] or 1) for n in u))
        return allowed * size + rounding + 4 * EPS * abs(value) + 1e-300, unit * size

    def is_near(self, name: str, value: float) -> bool:
        """Whether the answer would pass if `value` were right."""
        return abs(self.answer[name] - value) <= self.margins(name, value)[0]

    def digits_shared(self, name: str, value: float) -> float:
        """Of evidence, in how much nearer the answer is to `value` than to the usual one.

        However far it is from the usual one, a number shows little more than its own digits.
        """
        gap = abs(value - self.usual[name])
        if gap <= self.margins(name, value)[0]:
            return 0
        gap = min(gap, 10 * abs(value) or gap)
        miss = max(abs(self.answer[name] - value), self._errors[name][2], 1e-12 * gap)
        return math.log10(max(gap / miss, 1))

    def wrong(self, names: Iterable[str]) -> list[str]:
        """Those that fail, and that nothing explains so far, not even the printing."""
        left = [name for name in names if name in self.failed and name not in self.explained]
        return [name for name in left if not self.is_near(name, self.usual[name])]

    def unexplained(self) -> Trial:
        """The trial without the wrong numbers that have an explanation."""
        done = self.explained & self.failed
        answer = {name: value for name, value in self.trial.answer.items() if name not in done}
        return replace(self.trial, answer=answer) if done else self.trial
