"""What the next terms of the Taylor series would make of u (GUM 5.1.2, note). It is only a warning.

For normal inputs with the covariance U, an output with the gradient c and the Hessian H has

    u^2 = c' U c + tr(H U H U) / 2 + c' U t,    where t is the gradient of tr(H U).

Written out for 200 inputs, H would take SymPy hours. So SymPy differentiates each operation of the
formula, and the chain rule joins those derivatives as numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb, fmpq

from fitproof.derive.propagation.operations import derivatives, indices, operation
from fitproof.derive.smoothness import is_smooth_at
from fitproof.derive.text.branches import Branch, atan2, with_branches
from fitproof.derive.text.functions import Power
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.precision import working_precision

_BITS = (256, 8192)
# Uncertainties are quoted to two digits, which a difference of 5 % changes.
_MATTERS = 1.05**2
# Of outputs times inputs. Beyond it, generating the code for `_bent` would take long.
_MAX_PROBES = 1000
# Of the terms that went into a Hessian, squared, this part may be float64's rounding.
_NOISE = 1e-13
# A kink or a jump within so many standard uncertainties gets a warning.
_NEAR = 3


class _Series(NamedTuple):
    """A part of a formula. Its derivatives, by inputs in units of their u, are `unit` times these.

    `c` is None if it is exact. `terms` is the size that `hessian` would have if nothing cancelled.
    """

    value: Any
    unit: Any = 0
    c: Any = None
    hessian: Any = None
    t: Any = 0
    terms: float = 0


def _is_small(exponent: Any) -> bool:
    return isinstance(exponent, fmpq) and exponent in (1, 2, 3)


class _Expansion:
    def __init__(self, measurement: Measurement) -> None:
        u = np.sqrt(np.diag(measurement.covariance.floats))
        self.correlation = measurement.covariance.floats / u / u[:, None]
        self.is_sharp = True
        self.uncertain = measurement.formulae.uncertain
        self.known = {
            sympy.Symbol(one.name): _Series(RATIONALS.number(one.value))
            for one in measurement.inputs
        }
        for one, row in zip(measurement.uncertain, np.eye(len(u)), strict=True):
            unit = BALLS.number(one.variance).sqrt()
            self.known[sympy.Symbol(one.name)] = _Series(RATIONALS.number(one.value), unit, row)

    def of(self, expression: sympy.Expr) -> _Series:
        if isinstance(expression, Branch):
            return self.of(self._taken(expression))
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

    def _taken(self, branch: Branch) -> sympy.Expr:
        return branch.args[1 if self.of(branch.args[0]).value < 0 else 2]

    def _is_near_zero(self, switch: sympy.Expr) -> bool:
        part = self.of(switch)
        if part.c is None:
            return False
        spread = float(np.sqrt(abs(part.c @ self.correlation @ part.c)))
        return bool(abs(part.value) < _NEAR * spread * part.unit)

    def is_near_join(self, output: sympy.Expr, node: sympy.Expr) -> bool:
        """Whether that part of the output brings a kink or a jump near the inputs."""
        if not node.has(Branch, atan2):
            return False
        parts = node.args
        if isinstance(node, Branch):
            if self._is_near_zero(parts[0]) and not is_smooth_at(output, parts[0], self.uncertain):
                return True
            parts = parts[0], self._taken(node)
        elif (
            isinstance(node, atan2) and self.of(parts[1]).value < 0 and self._is_near_zero(parts[0])
        ):
            return True
        return any(self.is_near_join(output, part) for part in parts)

    def _factors(self, kind: sympy.Expr, parts: Sequence[_Series]) -> Iterator[tuple[Any, Any]]:
        """The value, and each derivative times the units of its operands. NaN where it has none."""
        varying = tuple(k for k, part in enumerate(parts) if part.c is not None)
        values = [part.value for part in parts]
        for index, function in zip(indices(varying), derivatives(kind, varying), strict=True):
            try:
                (value,) = function(*values)
            except ZeroDivisionError:
                value = arb("nan")
            value = fmpq(value) if isinstance(value, int) else value
            for k in index:
                value = value * parts[k].unit
            if index and not (value.is_zero() or value.rel_accuracy_bits() > 60):
                self.is_sharp = False
                value = arb(0) if value.is_finite() and value.contains(0) else value
            yield index, value

    def _apply(self, kind: sympy.Expr, parts: Sequence[_Series]) -> _Series:
        factors = dict(self._factors(kind, parts))
        value = factors.pop(())
        if not factors:
            return _Series(value)
        # Float64 holds only the ratios, so no size of a part can overflow it.
        factors = {index: f for index, f in factors.items() if not f.is_zero()}
        unit = max((abs(f).mid() for f in factors.values() if f.is_finite()), default=arb(1))
        ratios = {index: float(f / unit) for index, f in factors.items()}
        return _Series(value, unit, *self._chain(ratios, parts))

    def _chain(
        self, f: dict[tuple[int, ...], float], parts: Sequence[_Series]
    ) -> tuple[Array, Array | None, Array, float]:
        """The chain rule to third order. `f` has the derivatives that are not zero."""
        r, varying = self.correlation, [k for k, part in enumerate(parts) if part.c is not None]
        c, t, terms, hessians = np.zeros(len(r)), np.zeros(len(r)), 0.0, []
        for index in (i for order in (1, 2, 3) for i in product(varying, repeat=order)):
            if (factor := f.get(tuple(sorted(index)))) is None:
                continue
            p, *others = (parts[k] for k in index)
            if not others:
                c, t, terms = c + factor * p.c, t + factor * p.t, terms + abs(factor) * p.terms
                hessians += [] if p.hessian is None else [factor * p.hessian]
            elif len(others) == 1:
                q = others[0]
                hessians.append(np.outer(factor * p.c, q.c))
                terms += abs(factor) * np.abs(p.c).sum() * np.abs(q.c).sum()
                if p.hessian is not None:
                    t = t + factor * (np.vdot(p.hessian, r) * q.c + 2 * p.hessian @ (r @ q.c))
            else:
                t = t + factor * (p.c @ r @ others[0].c) * others[1].c
        return c, reduce(np.add, hessians) if hessians else None, t, terms

    def excess(self, output: _Series) -> Any:
        """What the next terms add to the variance; NaN if there is no second derivative."""
        if output.c is None:
            return arb(0)
        r, hessian = self.correlation, output.hessian
        second = 0 if hessian is None else np.vdot(turned := hessian @ r, turned.T) / 2
        third = (output.c @ r * output.t).sum()
        total = float(second + (third if np.isfinite(third) else 0))
        return arb(0 if abs(total) <= _NOISE * output.terms**2 else total) * output.unit**2


def _excesses(measurement: Measurement) -> dict[str, Any]:
    for bits in _BITS:
        with working_precision(bits), np.errstate(all="ignore"):
            expansion = _Expansion(measurement)
            outputs = measurement.formulae.outputs.items()
            found = {name: expansion.excess(expansion.of(output)) for name, output in outputs}
        if expansion.is_sharp:
            break
    return found


def _near_joins(measurement: Measurement) -> set[str]:
    with working_precision(_BITS[0]), np.errstate(all="ignore"):
        expansion, outputs = _Expansion(measurement), measurement.formulae.outputs.items()
        return {name for name, one in outputs if expansion.is_near_join(one, with_branches(one))}


def _two_digits(variance: Any) -> str:
    return f"{Decimal(variance.sqrt().mid().str(15, radius=False)):.2g}"


def _bent(measurement: Measurement, result: Propagation) -> set[str]:
    """The outputs that leave their tangent by over u, as a^3 does at 0 with its zero Hessian.

    Each independent input moves by its u, up and down; and then all that hardly contribute.
    """
    u = np.sqrt(np.diag(measurement.covariance.floats))
    u[list(chain(*measurement.correlated))] = 0
    lines = [[*budget.values()] for budget in result.budget.values()]
    is_flat = np.array([[abs(float(one["share"] or 0)) < 0.01 for one in row] for row in lines])
    if not (u.any() and is_flat.any()) or is_flat.size > _MAX_PROBES:
        return set()
    moves = np.vstack([np.diag(u), -np.diag(u), u * is_flat])
    columns = dict(zip((one.name for one in measurement.uncertain), moves.T, strict=True))

    def outputs(part: float) -> Any:
        at = (float(one.value) + part * columns.get(one.name, 0) for one in measurement.inputs)
        found = measurement.formulae.function("numpy", derivatives=False)(*map(np.float64, at))
        return np.array([np.broadcast_to(output, len(moves)) for output in found])

    with np.errstate(all="ignore"):
        centre = outputs(0)
        bends = np.abs(outputs(1) - centre - (outputs(0.01) - outputs(-0.01)) / 0.02)
    rows = zip(result.uncertainties.items(), bends - 1e-9 * np.abs(centre), strict=True)
    return {name for (name, own), row in rows if (row > float(own)).any() and float(own)}


def second_order_warnings(measurement: Measurement, result: Propagation) -> Iterator[str]:
    remedy, bent = "Check it with --monte-carlo.", _bent(measurement, result)
    near_joins = _near_joins(measurement)
    for name, excess in _excesses(measurement).items():
        u = (result.enclosures or {}).get("uncertainties", {}).get(name, [None])[0]
        with working_precision(_BITS[0]):
            u = arb(str(result.uncertainties[name]) if u is None else u).max(0).mid()
            first, total = u * u, (u * u + excess).mid()
            if not excess.is_finite():
                said = f"{name} has no finite second derivative at these inputs, so first order"
                said += " may not be enough for its uncertainty."
            elif total < 0 or (total == 0 and first > 0):
                said = f"The second-order terms of u({name}) outweigh the first-order ones, so"
                said += " the series cannot be trusted (GUM 5.1.2)."
            elif total > first * _MATTERS or total * _MATTERS < first:
                said = (
                    f"With second-order terms, u({name}) would be {_two_digits(total)} and not "
                    f"{_two_digits(first)} (GUM 5.1.2, for normal inputs)."
                )
            elif name in near_joins:
                said = f"{name} may have a kink or a jump within {_NEAR} standard uncertainties of"
                said += " its inputs, which first order does not see."
            elif name in bent:
                said = f"Within one standard uncertainty of its inputs, {name} departs from its"
                said += f" first-order form by more than u({name}), through terms of higher order."
            else:
                continue
        yield f"{said} {remedy}"


def with_second_order(measurement: Measurement, result: Propagation) -> Propagation:
    return replace(result, warnings=(*result.warnings, *second_order_warnings(measurement, result)))
