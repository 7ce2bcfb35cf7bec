"""Models that are straight lines in other parameters, such as b*x and x = b0 + b1*y.

Chi-squared depends on the line alone, however it is written. So the straight line's search and
bound serve them. Where the model leads the line through a fixed point, that is one more point of
the data, an exact one.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import sympy

from fitproof.derive.curve.structure import Lines, lines_of
from fitproof.derive.emit.codegen import compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.iterations import trust_region, with_linear_solved
from fitproof.numeric.curve.objectives import checked
from fitproof.numeric.line.line import Axis, Frame, Line, make_line, natural_frame
from fitproof.numeric.line.pinned import refuse_pinned_line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.search import Minima, is_vertical
from fitproof.numeric.line.solve import line_minima
from fitproof.numeric.numbers.arithmetic import (
    FLOAT64,
    Arithmetic,
    Array,
    Number,
    RangeError,
    SingularError,
    finite,
)
from fitproof.numeric.problem.covariance import Factored
from fitproof.numeric.problem.problem import ESTIMATORS, SOLVERS, Problem


def family(problem: Problem) -> Lines | None:
    """The lines that the model can be, if the fit is a plain one."""
    is_plain = (problem.estimator, problem.solver) == (ESTIMATORS[0], SOLVERS[0])
    if not (problem.model and is_plain) or problem.response or problem.columns:
        return None
    return lines_of(problem.model, tuple((name, v.at(0)) for name, v in problem.fix.items()))


def line_of(problem: Problem, arithmetic: Arithmetic) -> Line | None:
    """The same fit as a straight line's, if it has a slope to search for."""
    if problem.exact_x or not (lines := family(problem)) or lines.are_parallel:
        return None
    # The straight line takes one exact point. That may be the pivot, if the data hold it already.
    exact, idle = len(problem.exact_rows), len(problem.idle_rows)
    if exact + idle > 1 or (exact and lines.pivot is not None):
        return None
    if lines.pivot is None or idle:
        return make_line(problem, arithmetic)
    origins = [Fraction(str(v if v.is_Rational else v.evalf(30))) for v in lines.pivot]
    axes = zip(natural_frame(problem), origins, (problem.x, problem.y), strict=True)
    frame = Frame(
        *(
            Axis(origin, max(axis.exponent, int(np.frexp(np.abs(values.minus(origin)).max())[1])))
            for axis, origin, values in axes
        )
    )
    line = make_line(problem, arithmetic, frame)

    def rest(coordinate: sympy.Expr, axis: Axis) -> Number:
        """The origin is the pivot, but for the rounding of an irrational one. Balls hold that."""
        if coordinate.is_Rational or arithmetic is FLOAT64:
            return arithmetic.number(0)
        kernel = Kernel("rest", "", [], {"rest": coordinate - sympy.Rational(axis.origin)})
        return arithmetic.ldexp(compiled(kernel, "arb")()[0], -axis.exponent)

    x_0, y_0 = map(rest, lines.pivot, frame)
    u, zero = line.covariance, arithmetic.number(0)
    blocks = ("xx", "xy", "yy", *("bx", "by") * isinstance(u, Factored))
    larger: dict[str, Any] = {
        name: np.pad(getattr(u, name), (0, 1), constant_values=zero) for name in blocks
    }
    x, y = np.append(line.x, x_0), np.append(line.y, y_0)
    return replace(line, x=x, y=y, covariance=replace(u, **larger), correlated=None)


def minima(problem: Problem) -> Minima | None:
    """Those of the line, if its search applies and succeeds. Raises InputError if it is pinned."""
    if problem.exact_x or not family(problem):
        return None
    try:
        with finite():
            found = line_minima(problem, line) if (line := line_of(problem, FLOAT64)) else None
    except (ConvergenceError, SingularError, RangeError):
        return None
    # Bounds may well be what keeps the line from the vertical.
    return None if found and problem.bounds and is_vertical(found.found[0]) else found


def refuse_pinned(problem: Problem, chi_squared: float) -> None:
    """Raises InputError if the model is a line, and a pinned one is lower than `chi_squared`."""
    plain = replace(problem, solver=SOLVERS[0])
    if line := make_line(plain, FLOAT64) if plain.line else line_of(plain, FLOAT64):
        refuse_pinned_line(plain, line, chi_squared)


def parameters_of(data: Data, at: Profile) -> Array | None:
    """Those within the bounds that make the model this line, if any are found.

    F is then zero at two of the line's points.
    """
    problem, frame = data.problem, at.line.frame
    ends = np.array([-1.0, 1.0])
    inside = [ends, at.a + at.b * ends][:: -1 if at.line.is_exchanged else 1]
    x, y = (axis.outward(values, FLOAT64) for axis, values in zip(frame, inside, strict=True))

    def objective(theta: Array) -> tuple[Array, Array] | None:
        terms = data.curve.beside(theta, x, y).columns("tangent")
        return checked(terms[:, 0], terms[:, 1:])

    # What a parameter of a line can be: its slope either way, or where it meets an axis.
    slope = (y[1] - y[0]) / (x[1] - x[0])
    usual = [1.0, -1.0, slope, 1 / slope, y[0] - slope * x[0], x[0] - y[0] / slope]
    choices = [
        [*problem.start[n].floats, *usual] if n in problem.start else usual for n in problem.names
    ]
    for guess in product(*choices):
        linear = data.curve.model.relation.linear_parameters
        theta = with_linear_solved(objective, np.array(guess), linear)[1]
        theta = run[-1].theta if (run := trust_region(objective, theta)) else theta
        value, f_x, f_y = data.curve.beside(theta, x, y).columns("in_the_plane").T[:3]
        size = np.hypot(np.ldexp(f_x, frame.x.exponent), np.ldexp(f_y, frame.y.exponent))
        if np.all(np.abs(value) < 1e-6 * size) and Box.of(problem).holds(theta):
            return theta
    return None
