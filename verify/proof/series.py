"""The terms of the law of propagation that follow the first (GUM 5.1.2, note).

For normal inputs with the covariance U, an output f with the gradient c and the Hessian H has

    mean = f + tr(H U) / 2,
    u^2  = c' U c + tr(H U H U) / 2 + c' U t,    where t is the gradient of tr(H U),

to the fourth power of the inputs' u. An independent symmetric input of excess kurtosis g adds

    g u^4 (f_ii^2 / 4 + f_i f_iii / 3).

Written out for 200 inputs, H would take SymPy hours. So SymPy differentiates each operation of the
formula, and the chain rule joins those derivatives as numbers: in float64, or in exact rationals
and balls for a proof.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb, fmpq

from fitproof.derive.errors import InputError
from fitproof.derive.propagation.operations import derivatives, indices, operation
from fitproof.derive.text.branches import Branch
from fitproof.derive.text.functions import Power
from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array, Number
from fitproof.numeric.propagation.measurement import Measurement
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import UnprovedError

BITS = (256, 8192)
# Of the terms that went into a Hessian, squared, this part may be float64's rounding.
_NOISE = 1e-13

# An operation's derivatives, by the operands in which they are taken.
Factors = dict[tuple[int, ...], Any]


class Series(NamedTuple):
    """A part of a formula. Its derivatives are `unit` times these; `cubes` are the f_iii.

    `c` is None if it is exact. `terms` is the size that `hessian` would have if nothing cancelled.
    It `is_smooth` if every operation in it has three derivatives, and it is on no join.
    """

    value: Any
    unit: Any = 1
    c: Any = None
    hessian: Any = None
    t: Any = 0
    cubes: Any = 0
    terms: Any = 0
    is_smooth: bool = True


def _is_small(exponent: Any) -> bool:
    return isinstance(exponent, fmpq) and exponent in (1, 2, 3)


class Expansion(ABC):
    """Each input is counted in its own one of `units`, in which they have that `covariance`."""

    def __init__(
        self,
        measurement: Measurement,
        arithmetic: Arithmetic,
        covariance: Array,
        units: Sequence[Any],
    ) -> None:
        self.arithmetic, self.covariance = arithmetic, covariance
        self.kurtosis = np.array([arithmetic.number(g) for g in measurement.excess_kurtoses])
        self.known = {
            sympy.Symbol(one.name): Series(RATIONALS.number(one.value))
            for one in measurement.inputs
        }
        rows = np.eye(len(units), dtype=int) * arithmetic.number(1)
        for one, unit, row in zip(measurement.uncertain, units, rows, strict=True):
            self.known[sympy.Symbol(one.name)] = Series(RATIONALS.number(one.value), unit, row)

    @abstractmethod
    def _scaled(self, factors: Factors, parts: Sequence[Series]) -> tuple[Any, Factors]:
        """The unit of an operation's result, and its derivatives in that unit."""

    def of(self, expression: sympy.Expr) -> Series:
        if isinstance(expression, Branch):
            switch, piece = self.of(expression.args[0]), self.of(self.taken(expression))
            is_clear = switch.c is None or (switch.is_smooth and abs(switch.value) > 0)
            return piece if is_clear else piece._replace(is_smooth=False)
        if expression not in self.known:
            kind, operands = operation(expression)
            parts = [self.of(operand) for operand in operands]
            if isinstance(kind, Power) and parts[1].c is None and _is_small(parts[1].value):
                # As a plain power, it has all its derivatives at zero too.
                kind, parts = kind.args[0] ** int(parts[1].value.p), parts[:1]
            self.known[expression] = (
                reduce(lambda *pair: self._apply(kind, pair), parts)
                if len(parts) > 1
                else self._apply(kind, parts)
            )
        return self.known[expression]

    def taken(self, branch: Branch) -> sympy.Expr:
        return branch.args[1 if self.of(branch.args[0]).value < 0 else 2]

    def _apply(self, kind: sympy.Expr, parts: Sequence[Series]) -> Series:
        factors = dict(_factors(kind, parts))
        is_smooth = all(part.is_smooth for part in parts)
        is_smooth &= all(arb(factor).is_finite() for factor in factors.values())
        value = factors.pop(())
        if not factors:
            return Series(value, is_smooth=is_smooth)
        unit, factors = self._scaled(factors, parts)
        return self._chain(factors, parts)._replace(value=value, unit=unit, is_smooth=is_smooth)

    def _chain(self, f: Factors, parts: Sequence[Series]) -> Series:
        """The chain rule to third order. `f` has the derivatives that are not zero."""
        r, varying = self.covariance, [k for k, part in enumerate(parts) if part.c is not None]
        c = t = cubes = self.arithmetic.zeros(len(r))
        terms, hessians = 0, []
        for index in (i for order in (1, 2, 3) for i in product(varying, repeat=order)):
            if (factor := f.get(tuple(sorted(index)))) is None:
                continue
            p, *others = (parts[k] for k in index)
            if not others:
                c, t, cubes = c + p.c * factor, t + p.t * factor, cubes + p.cubes * factor
                terms += abs(factor) * p.terms
                hessians += [] if p.hessian is None else [p.hessian * factor]
            elif len(others) == 1:
                q = others[0]
                hessians.append(np.outer(p.c * factor, q.c))
                terms += abs(factor) * np.abs(p.c).sum() * np.abs(q.c).sum()
                if p.hessian is not None:
                    t = t + (q.c * _dot(p.hessian, r) + 2 * (p.hessian @ (r @ q.c))) * factor
                    cubes = cubes + 3 * p.hessian.diagonal() * q.c * factor
            else:
                t = t + others[1].c * (factor * (p.c @ r @ others[0].c))
                cubes = cubes + p.c * others[0].c * others[1].c * factor
        hessian = reduce(np.add, hessians) if hessians else None
        return Series(None, c=c, hessian=hessian, t=t, cubes=cubes, terms=terms)

    def sums(self, output: Series) -> tuple[Number, Number, Number]:
        """The shift of the mean, and the variance from second and from third derivatives."""
        zero, r = self.arithmetic.number(0), self.covariance
        if output.c is None:
            return zero, zero, zero
        cumulants = self.kurtosis * r.diagonal() * r.diagonal()
        third = (output.c @ r * output.t + cumulants * output.c * output.cubes / 3).sum()
        if output.hessian is None:
            return zero, zero, third
        turned, own = output.hessian @ r, output.hessian.diagonal()
        return turned.trace() / 2, _dot(turned, turned.T) / 2 + cumulants @ (own * own) / 4, third


def _dot(first: Array, second: Array) -> Number:
    return first.ravel() @ second.ravel()


def _factors(kind: sympy.Expr, parts: Sequence[Series]) -> Iterator[tuple[tuple[int, ...], Any]]:
    """An operation's value and each derivative, as a rational or a ball. NaN where it has none."""
    varying = tuple(k for k, part in enumerate(parts) if part.c is not None)
    values = [part.value for part in parts]
    for index, function in zip(indices(varying), derivatives(kind, varying), strict=True):
        try:
            (value,) = function(*values)
        except ZeroDivisionError:
            value = arb("nan")
        yield index, fmpq(value) if isinstance(value, int) else value


class NextTerms(NamedTuple):
    """What they add to an output's value and to its variance, as balls or rationals."""

    shift: Number
    variance: Number
    is_smooth: bool


class FloatExpansion(Expansion):
    """Float64 holds only ratios, with the inputs in units of their u, so no size overflows it."""

    def __init__(self, measurement: Measurement) -> None:
        u = np.sqrt(np.diag(measurement.covariance.floats))
        units = [BALLS.number(one.variance).sqrt() for one in measurement.uncertain]
        super().__init__(
            measurement, FLOAT64, measurement.covariance.floats / u / u[:, None], units
        )
        self.is_sharp = True

    def _scaled(self, factors: Factors, parts: Sequence[Series]) -> tuple[Any, Factors]:
        sized = {}
        for index, factor in factors.items():
            for k in index:
                factor = factor * parts[k].unit
            if not (factor.is_zero() or factor.rel_accuracy_bits() > 60):
                self.is_sharp = False
            if not (factor.is_finite() and factor.contains(0)):
                sized[index] = factor
        unit = max((abs(f).mid() for f in sized.values() if f.is_finite()), default=arb(1))
        return unit, {index: float(factor / unit) for index, factor in sized.items()}

    def next_terms(self, expression: sympy.Expr) -> NextTerms:
        """The variance is NaN without a second derivative, and leaves out a missing third."""
        shift, second, third = self.sums(output := self.of(expression))
        total = float(second + (third if np.isfinite(third) else 0))
        total = 0 if abs(total) <= _NOISE * output.terms**2 else total
        unit = output.unit
        return NextTerms(arb(float(shift)) * unit, arb(total) * unit * unit, output.is_smooth)


class _ExactExpansion(Expansion):
    def __init__(self, measurement: Measurement) -> None:
        covariance = RATIONALS.array(measurement.covariance)
        super().__init__(measurement, RATIONALS, covariance, [1] * len(covariance))

    def _scaled(self, factors: Factors, parts: Sequence[Series]) -> tuple[Any, Factors]:
        return 1, {index: factor for index, factor in factors.items() if not arb(factor).is_zero()}

    def taken(self, branch: Branch) -> sympy.Expr:
        if not ((switch := self.of(branch.args[0]).value) < 0 or switch >= 0):
            raise UnprovedError("the inputs could not be told from a kink or a jump")
        return super().taken(branch)


def estimated_terms(measurement: Measurement) -> dict[str, NextTerms]:
    """By output, in float64."""
    for bits in BITS:
        with working_precision(bits), np.errstate(all="ignore"):
            expansion, outputs = FloatExpansion(measurement), measurement.formulae.outputs.items()
            found = {name: expansion.next_terms(output) for name, output in outputs}
        if expansion.is_sharp:
            break
    return found


def enclosed_terms(measurement: Measurement) -> dict[str, NextTerms]:
    """Success proves that each output has three derivatives, and encloses its terms."""
    expansion, found = _ExactExpansion(measurement), {}
    for name, expression in measurement.formulae.outputs.items():
        if not (output := expansion.of(expression)).is_smooth:
            raise UnprovedError(f"{name} could not be shown to have three derivatives")
        shift, second, third = expansion.sums(output)
        found[name] = NextTerms(shift, second + third, is_smooth=True)
    return found


def require_smooth(terms: Mapping[str, NextTerms]) -> None:
    for name in (name for name, found in terms.items() if not found.is_smooth):
        raise InputError(
            f"a part of {name} has no second or third derivative at these inputs, so there are no "
            "second-order terms. Use --monte-carlo instead."
        )


def to_second_order(value: Number, variance: Number, terms: NextTerms) -> dict[str, Number]:
    """From the first-order value and variance. A negative variance has no `uncertainty`."""
    if not ((total := variance + terms.variance) < 0 or total >= 0):
        raise UnprovedError("a variance to second order could not be told from zero")
    return {
        "mean": value + terms.shift,
        "uncertainty": None if total < 0 else RATIONALS.sqrt(total),
        "added_variance": terms.variance,
    }
