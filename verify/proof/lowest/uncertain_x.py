"""The lowest minimum of a model that is linear in its coefficients, with uncertain x.

Take any other coefficients and feet whose chi-squared is no higher. They differ from the solution's
by beta and by D = (dX, dY), and each foot is within u_x sqrt(chi^2) of its observed x. With the
solution's multipliers lam, its curve f, and the shapes phi, the difference in chi-squared is

    N^2 - sum of lam f'' dX^2 - 2 sum of lam (phi' beta) dX,    where N^2 = D' U^-1 D,

and each derivative is taken somewhere in that point's range. The second term is at most a N^2, and
the third at most 2 b N |beta|. The feet cannot stay while the curve moves: N >= mu |beta|. So if
a + 2 b / mu < 1, the difference is above zero unless nothing has changed.

For x = g(y), x and y change places.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from flint import arb

from fitproof.derive.curve.model import Model
from fitproof.derive.emit.codegen import Compiled, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.lowest.separation import Separation
from fitproof.numeric.curve.equations import NormalEquations
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.proof.lowest.cell import norm
from fitproof.verify.proof.lowest.expansion import ZERO

# Derivatives up to this order are used, or all those of a polynomial up to the second.
_ORDER, _MAX_DEGREE = 4, 20
# The weights are tried as they are, and with the largest cut down to these multiples of the median.
_CAPS = (np.inf, 30, 3, 1)

_upper = np.frompyfunc(lambda ball: arb(ball).abs_upper(), 1, 1)
_sqrt = np.frompyfunc(lambda ball: arb(ball).abs_upper().sqrt().abs_upper(), 1, 1)
_is_finite = np.frompyfunc(arb.is_finite, 1, 1)
_tighter = np.frompyfunc(lambda p, q: q if not p.is_finite() or q.rad() < p.rad() else p, 2, 1)


@lru_cache(maxsize=64)
def _derivatives(model: Model, form: Separation) -> Compiled:
    """Order by order: the derivatives of each shape and of the offset. Then the coefficients."""
    x, last = form.variables[0], [*(term.shape for term in form.terms), form.offset]
    is_polynomial = all(part.is_polynomial(x) for part in last)
    outputs = list(last)
    for order in range(1, (_MAX_DEGREE if is_polynomial else _ORDER) + 1):
        last = [model.derivative(part, x) for part in last]
        outputs += last
        if order >= 2 and not any(part.has(x) for part in last):
            break
    outputs += [term.coefficient for term in form.terms]
    named = {f"output{k}": sympy.S(output) for k, output in enumerate(outputs)}
    arguments = (*model.parameters, *form.variables)
    return compiled(Kernel("shapes", "The shapes.", arguments, named), "arb")


def _enclosed(
    at_x: Sequence[Array], over: Sequence[Array], step: Array, change: Array
) -> list[Array]:
    """Each order's derivatives times `change`, over the ranges; the mean value theorem keeps what
    cancels between the shapes from widening them.
    """
    found = [BALLS.product(over[-1], change)]
    for middle, whole in zip(at_x[-2::-1], over[-2::-1], strict=True):
        is_continuous = _is_finite(whole).all(axis=1).astype(bool)[:, None]
        direct = BALLS.product(whole, change)
        centred = BALLS.product(middle, change) + found[0] * step[:, None]
        found.insert(0, np.where(is_continuous, _tighter(direct, centred), direct))
    return found


def _spread(at: NormalEquations, u: Array) -> Any:
    """A k for which U <= k times its own diagonal, by Gershgorin's theorem."""
    blocks = at.data.covariance
    whole = np.block([[blocks.xx, blocks.xy], [blocks.xy.T, blocks.yy]])
    rows = np.flatnonzero([not value == 0 for value in np.diag(whole)])  # noqa: SIM201
    root = np.array([value.sqrt() for value in np.diag(whole)[rows]])
    sums = _upper(whole[np.ix_(rows, rows)] / root / root[:, None]).sum(axis=1)
    return max(_upper(sums)) if sums.sum().is_finite() else arb("inf")


def is_lowest(at: NormalEquations, form: Separation) -> bool:
    """True proves that no coefficients and no feet give a lower chi-squared, or the same.

    `at` is a solution in balls, and `form` has no nonlinear parameters.
    """
    data, problem, p = at.data, at.data.problem, len(form.terms)
    turn = slice(None, None, -1 if form.variables[0].name == "y" else 1)
    var_x, cov, var_y = data.own_covariance[turn]
    x, m = (data.x, data.y)[turn][0], len(data.x)
    model, u = data.curve.model, _sqrt(var_x)
    # The multiplier of the dependent coordinate, which F has with a constant factor.
    factor = (
        sympy.Rational(model.equation.diff(sympy.Symbol("xy"[turn][1])))
        if model.equation.diff(sympy.Symbol("xy"[turn][1])).is_Rational
        else None
    )
    if factor is None:
        return False
    lam = at.state.lam * factor.p / factor.q
    k = arb(1) if data.is_independent else _spread(at, u)
    if not data.is_independent:
        cov = cov * 0

    is_exact = np.array([value == 0 for value in var_x])
    step = u * at.chi_squared.abs_upper().sqrt() * arb(0, 1)
    columns = [BALLS.array(problem.columns[s.name]) for s in form.variables[1:]]
    tables = []
    for place in (x, x + step):
        outputs = _derivatives(model, form)(*at.state.theta, place, *columns)
        table = np.array([BALLS.zeros(m) + one for one in outputs[:-p]]).reshape(-1, p + 1, m)
        table[1:, :, is_exact] = ZERO
        tables.append(table.transpose(0, 2, 1))
    alpha = np.array([[ZERO + one] for one in (*outputs[-p:], 1)])
    _, slope, bend, *_ = (one[:, 0] for one in _enclosed(*tables, step, alpha))
    if not all(_is_finite(one).all() for one in (tables[1][0], slope, bend)):
        return False
    a = k * max(ZERO, *(value.upper() for value in lam * bend * u * u))
    # The variance of dY - s dX is convex in the secant slope s, so it is largest at an end.
    ends = ([getattr(s, end)() for s in slope] for end in ("lower", "upper"))
    variances = np.maximum(
        *(_upper(var_y - 2 * cov * s + var_x * s * s) for s in map(np.array, ends))
    )
    weights = 1 / np.sqrt(variances.astype(float) + 1e-300)
    for cap in _CAPS:
        capped = np.minimum(weights, min(cap, 1e6) * np.median(weights)) * (1 - 1e-9)
        if not np.all(variances * capped * capped <= 1):
            continue
        try:
            r = np.linalg.qr(tables[0][0, :, :p].astype(float) * capped[:, None], "r")
            change = np.vstack([np.linalg.inv(r), np.zeros(p)]) + ZERO
        except np.linalg.LinAlgError:
            continue
        shapes = BALLS.product(tables[0][0], change) * capped[:, None]
        slopes = _enclosed(*tables, step, change)[1] * u[:, None]
        least = 1 - norm(BALLS.product(shapes.T, shapes) - np.eye(p, dtype=int))
        steepest = max(_sqrt((_upper(slopes * capped[:, None]) ** 2).sum(axis=1)))
        mu = (least.sqrt() - (k * at.chi_squared.abs_upper()).sqrt() * steepest) / k.sqrt()
        pull = slopes * lam[:, None]
        b = (k * norm(BALLS.product(pull.T, pull))).sqrt()
        if _is_finite(slopes).all() and mu > 0 and a + 2 * b / mu < 1:
            return True
    return False
