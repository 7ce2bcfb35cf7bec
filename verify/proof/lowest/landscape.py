"""Chi-squared as a function of the nonlinear parameters: its columns over any box."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_mat

from fitproof.derive.lowest.columns import Column, at_reference, choices, observed, plain, turned
from fitproof.derive.lowest.confluence import Plane, Rows, across
from fitproof.derive.lowest.separation import Separation
from fitproof.numeric.curve.algebra import solver
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.numbers.arithmetic import Array, Solver
from fitproof.numeric.numbers.cached import cached
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.proof.lowest.cell import Columns, Correlation
from fitproof.verify.proof.lowest.expansion import ZERO, Box, Expansion, expand
from fitproof.verify.proof.lowest.regions import Limits
from fitproof.verify.proof.ranges import Range, of_ball, range_of

# For each linear parameter that is held: its bound, and 1 if that is the lower one, or else -1.
Held = tuple[tuple[str, Fraction, int], ...]
# So many rows of expansions are kept, which take about 300 MB.
_REMEMBERED = 1_000_000
# The steps that are counted for a cell's linear algebra, and for a question to SymPy.
CELL_STEPS, SYMBOLIC_STEPS = 600, 20_000


@dataclass(frozen=True, eq=False)
class Layout:
    """The columns that remain of a separation when some of its linear parameters are held."""

    form: Separation
    shapes: list[sympy.Expr]
    choices: list[list[Column]]
    target: Column
    held: list[tuple[int, Column]]


@lru_cache(maxsize=64)
def _layout(whole: Separation, held: Held) -> Layout:
    form = whole.holding({name: value for name, value, _ in held})
    shapes = turned(form)
    signs = [(s, plain(form, whole.terms[whole.linear[name]].shape)) for name, _, s in held]
    target = plain(form, observed - form.offset)
    return Layout(form, shapes, choices(form, shapes), target, signs)


@lru_cache(maxsize=1024)
def _place(plane: Plane) -> tuple[float, sympy.Expr]:
    """As a number times a parameter, or times 1."""
    other = next(iter(plane.place.free_symbols), sympy.S.One)
    return float(plane.place / other), other


class Landscape:
    """For exact x, in balls. `steps` counts the work done, in balls of a column's expansion."""

    def __init__(self, data: Data, form: Separation, bounds: Limits, steps: int = 0) -> None:
        self.data, self.form = data, form
        self.bounds, self.steps = bounds.ends, steps
        self.bounded = {name: j for name, j in form.linear.items() if name in bounds.ends}
        problem, v = data.problem, data.covariance.yy
        self._exact = [problem.x, *(problem.columns[s.name] for s in form.variables[1:])]
        self._variables = [data.arithmetic.array(values) for values in self._exact]
        self._weights = np.array([1 / one.sqrt() for one in (v if v.ndim == 1 else np.diag(v))])
        self.correlation = None
        if not data.is_independent:
            matrix = v * self._weights * self._weights[:, None]
            self.correlation = Correlation(matrix.astype(float), arb_mat(matrix.tolist()))
        self._middle = int(np.argsort(problem.x.floats, kind="stable")[problem.points // 2])
        self.planes: list[Plane] = []
        self._confluent: dict[Any, list[Column] | None] = {}
        self._expansions: OrderedDict[Any, Any] = OrderedDict()

    def spend(self, steps: int) -> None:
        self.steps += steps

    @cached
    def signal(self) -> float:
        """The length of the weighted y."""
        return float(np.linalg.norm((self._weights * self.data.y).astype(float)))

    @cached
    def cell_steps(self) -> int:
        """What a cell costs besides its expansions."""
        m = len(self._weights)
        return CELL_STEPS + m * (len(self.form.terms) + 1) * (1 + m // 16 * bool(self.correlation))

    def _row(self, k: int) -> tuple[Any, ...]:
        return tuple(sympy.Rational(values.at(k)) for values in self._exact)

    @cached
    def _rows(self) -> list[tuple[Any, ...]]:
        return list(map(self._row, range(len(self.data.y))))

    def rows(self, reference: int | None = None) -> Rows:
        """The values of the variables at each point, and at the reference point."""
        symbols = [*self.form.variables, *map(at_reference, self.form.variables)]
        there = self._rows[self._middle if reference is None else reference]
        return [dict(zip(symbols, row + there, strict=True)) for row in dict.fromkeys(self._rows)]

    def layout(self, held: Held = ()) -> Layout:
        return _layout(self.form, held)

    def _arguments(self, reference: int) -> list[Any]:
        return [*self._variables, self.data.y, *(v[reference] for v in self._variables)]

    def _remembered(self, column: Column, box: Box, purpose: object, make: Any) -> Any:
        """Neighbouring cells share the sides on which a column depends."""
        key = column, purpose, *((box.low[k], box.high[k]) for k in column.own)
        found = self._expansions[key] = self._expansions.pop(key, None) or make()
        if len(self._expansions) * len(self._weights) > _REMEMBERED:
            self._expansions.popitem(last=False)
        return found

    def expansion(self, column: Column, box: Box, reference: int) -> Expansion:
        def make() -> Expansion:
            data = self._arguments(reference)
            return expand(column, box, data, self._weights, self.spend, self._is_alike(reference))

        return self._remembered(column, box, reference, make)  # type: ignore[no-any-return]

    def _is_alike(self, reference: int) -> Callable[[int], bool]:
        """Whether a point has the very variables of the reference point."""
        return lambda row: all(v.at(row) == v.at(reference) for v in self._exact)

    def _ranges(self, box: Box, symbols: Iterable[sympy.Symbol], row: int) -> dict[Any, Range]:
        """Of the nonlinear parameters; and of `symbols`, as the variables of one point."""
        variables = (of_ball(v[row]) for v in self._variables)
        return dict(zip((*self.form.nonlinear, *symbols), (*box.ranges, *variables), strict=True))

    def _admits(self, column: Column, box: Box, reference: int) -> bool:
        """True proves that the column may stand for its shape in the whole box."""
        if not column.positive:
            return True
        ranges = self._ranges(box, map(at_reference, self.form.variables), reference)
        found = (range_of(one, ranges) for one in column.positive)
        return all(pieces and all(low > 0 for low, _ in pieces) for pieces in found)

    def _chosen(self, options: Sequence[Column], box: Box) -> tuple[Column, int]:
        """The first that may be used, and its reference point.

        A sine and its cosine have one envelope, so they get the same point, as they must.
        """
        for column in options[:-1]:
            reference = self._middle
            if column.envelope is not None:
                (sizes,) = column.size(*map(arb, box.centre), *self._arguments(reference))
                sizes = [abs(v.mid()) if v.is_finite() else ZERO for v in sizes]
                self.spend(len(sizes))
                reference = max(range(len(sizes)), key=sizes.__getitem__)
            if self._admits(column, box, reference):
                return column, reference
        return options[-1], self._middle

    def _picks(self, layout: Layout, box: Box) -> list[tuple[Column, int]]:
        return [
            self._remembered(options[0], box, None, lambda o=options: self._chosen(o, box))
            if len(options) > 1
            else (options[0], self._middle)
            for options in layout.choices
        ]

    def _across(self, planes: Sequence[Plane], columns: Sequence[Column], row: int) -> list[Column]:
        found = list(columns)
        for plane in planes:
            if (key := (plane, row, *found)) not in self._confluent:
                self.spend(SYMBOLIC_STEPS)
                self._confluent[key] = across(plane, found, self.rows(row))
            found = self._confluent[key] or found
        return found

    def planes_near(self, box: Box, widths: float) -> list[Plane]:
        """Those of the known `planes` that are no further off than so many widths of the box."""
        theta = dict(zip(self.form.nonlinear, box.balls, strict=True))

        def is_near(plane: Plane) -> bool:
            factor, other = _place(plane)
            gap = box.balls[plane.axis] - factor * theta.get(other, 1)
            return abs(float(gap)) < (1 + 2 * widths) * float(gap.rad())

        # In this order, the quotients are Newton's divided differences, with the fixed nodes first.
        ranks = {p: k for k, p in enumerate(self.form.nonlinear, 1)}
        near = filter(is_near, self.planes)
        return sorted(
            near, key=lambda one: (sum(map(ranks.__getitem__, one.place.free_symbols)), one.axis)
        )

    def columns(self, box: Box, held: Held = (), planes: Sequence[Plane] = ()) -> Columns:
        layout = self.layout(held)
        picks = self._picks(layout, box)
        if planes and picks:
            row = next((row for column, row in picks if column.envelope is not None), self._middle)
            shared = [
                column if self._admits(column, box, row) else options[-1]
                for (column, _), options in zip(picks, layout.choices, strict=True)
            ]
            if (confluent := self._across(planes, shared, row)) != shared:
                picks = [(column, row) for column in confluent]
        return Columns(
            [self.expansion(column, box, row) for column, row in picks],
            self.expansion(layout.target, box, self._middle),
            [(sign, self.expansion(column, box, self._middle)) for sign, column in layout.held],
        )

    @cached
    def _shapes(self) -> list[Column]:
        shapes = [plain(self.form, term.shape) for term in self.form.terms]
        return [*shapes, self.layout().target]

    def shapes_at(self, theta: Sequence[Any]) -> Array:
        """The weighted shapes as the model has them, and last the target, as columns of balls."""
        arguments = [*theta, *self._arguments(self._middle)]
        self.spend(2 * len(self._weights) * len(self._shapes))
        return np.array([self._weights * c.at_a_point(*arguments)[0] for c in self._shapes]).T

    @cached
    def solve_v(self) -> Solver:
        """Multiplies by the inverse of the correlation matrix. Raises SingularError."""
        if self.correlation is None:
            return lambda right: right
        return solver(BALLS, np.array(self.correlation.balls.tolist()))

    def has_no_value(self, box: Box, row: int) -> bool:
        """True proves that the model has no value at this point, anywhere in the box."""
        form = self.form
        ranges = self._ranges(box, form.variables, row)
        parts = [form.offset, *(term.shape for term in form.terms)]
        return any(not range_of(part, ranges) for part in parts)
