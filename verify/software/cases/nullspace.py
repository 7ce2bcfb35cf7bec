"""Data whose solution is chosen first (the null-space method).

At points on the chosen curve, J is the Jacobian of y in the parameters, s the slope, V the
covariance of the residuals, and C that of x with them. The normal equations are J' lam = 0, where
V lam are the residuals. So a random lam is projected on the null space of J', and the points are
moved by C lam in x and V lam + s C lam in y. The chosen parameters are then stationary.

The work is in mpmath and uses only `random.random`, so a seed gives the same digits everywhere.
"""

import random
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from fractions import Fraction
from statistics import median_low
from typing import Any

import numpy as np

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.curve.algebra import solver, times
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import linearised_covariances
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.fit.solve import find
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import LINE, Problem
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.interval import as_fraction, rounded
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.software.cases.case import Case, certified_case, graded_label
from fitproof.verify.software.cases.readings import Places, with_readings

# A spreadsheet holds 15 digits, and so does a float that is read from them.
_DIGITS = 15
_BITS = 300
_REDRAWS = 100
# The default tolerance of the pass rule. It stands here too, since a case must never change.
_TOLERANCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`structure` is one of ols, wls, gdr, paired, gmr and ggmr.

    x runs from `offset` + 1 to `offset` + 10, times `scale`. `noise` is the largest u(y), `ratio`
    is u(x) times the slope over u(y), and the uncertainties differ by a factor of `spread`.
    `guess` is where the iteration for an implicit y begins. Each x comes `repeats` times. The
    chosen solution has `digits` digits, and `readings` are the places of the case's readings.

    A `design` lists the true x, one for each point. The data are then written with six decimals, a
    true x of 0 is recorded as 0, and y is counted from the median of the rows `tare`, which makes
    one of those exactly 0. That moves the solution, so none is stated.

    The parameters must pass when rounded to `enough_digits`, and fail with `too_few_digits`.
    """

    structure: str
    model: str = LINE
    solution: Mapping[str, float] = field(default_factory=lambda: {"a": 1.5, "b": 2})
    points: int = 8
    offset: float = 0
    scale: float = 1
    noise: float = 0.2
    ratio: float = 1
    spread: float = 3
    correlation: float = 0.3
    guess: float = 1
    shuffled: bool = False
    repeats: int = 1
    digits: int = 6
    readings: Places | None = None
    design: tuple[int, ...] = ()
    tare: tuple[int, ...] = ()
    enough_digits: int | None = None
    too_few_digits: int | None = None


def _short(value: float | Decimal, digits: int) -> Decimal:
    return Context(digits).plus(Decimal(f"{value:.12g}"))


def _uncertainties(recipe: Recipe, slope: float, draw: random.Random) -> tuple[Array, Array]:
    """u(x) follows u(y) within a factor of 3: far apart, they give chi-squared several minima."""
    powers = [k / (recipe.points - 1) - 1 for k in range(recipe.points)]
    powers.sort(key=lambda _: draw.random())
    sizes = [recipe.noise * recipe.spread**power for power in powers]
    u_x = [size * min(recipe.ratio, 1) / abs(slope) * (1 + 2 * draw.random()) / 2 for size in sizes]
    u_y = [size / max(recipe.ratio, 1) for size in sizes]
    columns = np.array([[Fraction(_short(value, 2)) for value in u] for u in (u_x, u_y)])
    return columns[0], columns[1]


def _matrix(recipe: Recipe, u_x: Array, u_y: Array, draw: random.Random) -> Array:
    """U, where two common effects make up the share `correlation` of each variance."""
    m, share = recipe.points, recipe.correlation
    own_x = Fraction(_short((1 - share) ** 0.5, 2))
    own = np.concatenate([u_x * own_x, u_y * (own_x or 1)])
    loads = [
        [Fraction(_short(share**0.5 * (1.4 * draw.random() - 0.4), 2)) for _ in "12"]
        for _ in range(2 * m)
    ]
    shared = np.array(loads) * np.concatenate([u_x, u_y])[:, None]
    return np.asarray(np.diag(own * own) + shared @ shared.T)


def _covariance(recipe: Recipe, slope: float, draw: random.Random) -> dict[str, Any]:
    if recipe.structure == "ols":
        return {}
    u_x, u_y = _uncertainties(recipe, slope, draw)
    if recipe.structure in ("gmr", "ggmr"):
        return {"cov": _matrix(recipe, u_x * (recipe.structure == "ggmr"), u_y, draw)}
    pairs = {"u_x": u_x, "u_y": u_y, "cov_xy": u_x * u_y * Fraction(str(recipe.correlation))}
    keys = {"wls": ["u_y"], "gdr": ["u_x", "u_y"], "paired": list(pairs)}[recipe.structure]
    return {key: pairs[key] for key in keys}


def _deviations(
    problem: Problem, recipe: Recipe, theta: Array, draw: random.Random
) -> tuple[Array, Array]:
    """The observed x and y, where `problem` has the true x."""
    data = Data(problem, MP)
    guess = float_data(problem).curve.at(theta.astype(float), problem.x.floats, problem.y.floats)
    points = data.curve.at(theta, data.x, guess.column("value"))
    jacobian, slope = points.columns("jacobian"), points.column("slope")
    v, c = linearised_covariances(data, slope)
    solve = solver(MP, v)
    # The sum of three uniform numbers is near enough normal, and has no outliers.
    z = MP.zeros(recipe.points) + [2 * sum(draw.random() for _ in "123") - 3 for _ in data.x]
    root = MP.cholesky(v) if v.ndim == 2 else v**0.5 * (1 if problem.u_y else recipe.noise)
    lam, weighted = solve(times(MP, root, z)), solve(jacobian)
    lam = lam - weighted @ MP.solve(MP.product(jacobian.T, weighted), lam @ jacobian)
    d_x = times(MP, c, lam)
    return data.x + d_x, points.column("value") + times(MP, v, lam) + slope * d_x


def _as_recorded(recipe: Recipe, x: list[Fraction], y: list[Fraction]) -> dict[str, list[Fraction]]:
    x = [round(value, 6) * bool(true) for value, true in zip(x, recipe.design, strict=True)]
    y = [round(value, 6) for value in y]
    zero = median_low(y[k] for k in recipe.tare) if recipe.tare else 0
    return {"x": x, "y": [value - zero for value in y]}


def generate(recipe: Recipe, seed: str) -> tuple[Problem, dict[str, Decimal]]:
    """A problem, and the solution that it has but for the rounding of its data to 15 digits."""
    draw, m = random.Random(seed), recipe.points
    chosen = {
        name: _short(v * (1 + draw.random() / 10), recipe.digits)
        for name, v in recipe.solution.items()
    }
    steps = [_short(1 + 9 * (k + 0.6 * draw.random()) / (m - 0.4), 4) for k in range(m)]
    steps = [steps[k - k % recipe.repeats] for k in range(m)]
    steps = list(map(Decimal, recipe.design)) or steps
    if recipe.shuffled:
        steps.sort(key=lambda _: draw.random())
    x = [(step + _short(recipe.offset, 3)) * _short(recipe.scale, 3) for step in steps]
    inputs = _covariance(recipe, recipe.solution["b"] if recipe.model == LINE else 1, draw)
    inputs["model"] = recipe.model
    # Naming a solver makes even the line a model with run-time kernels.
    skeleton = make_problem({**inputs, "x": x, "y": [recipe.guess] * m, "solver": "newton"})
    with working_precision(_BITS):
        theta = np.array([MP.number(Fraction(chosen[name])) for name in skeleton.names])
        observed = _deviations(skeleton, recipe, theta, draw)
    for name, values in zip("xy", observed, strict=True):
        inputs[name] = [Fraction(rounded(as_fraction(value), _DIGITS)) for value in values]
    if skeleton.model and not skeleton.model.is_linear:
        off = {n: Decimal("1.05" if draw.random() < 0.5 else "0.95") for n in skeleton.names}
        inputs["start"] = {name: _short(chosen[name] * off[name], 3) for name in off}
    if recipe.design:
        return make_problem(inputs | _as_recorded(recipe, inputs["x"], inputs["y"])), {}
    return make_problem(inputs), chosen


def _has_its_digits(problem: Problem, recipe: Recipe) -> bool:
    if not (recipe.enough_digits or recipe.too_few_digits):
        return True
    fit = find(problem).numbers
    pairs = [(value, fit["uncertainties"][name]) for name, value in fit["parameters"].items()]

    def loss(digits: int) -> float:
        """The largest error of rounding, as a share of what passes."""
        return float(max(abs(float(f"{v:.{digits}g}") - v) / u for v, u in pairs) / _TOLERANCE)

    is_enough = not recipe.enough_digits or loss(recipe.enough_digits) < 0.9
    return is_enough and (not recipe.too_few_digits or loss(recipe.too_few_digits) > 2)


def generated_case(suite: str, factor: str, level: float, recipe: Recipe, seed: int) -> Case:
    """Draws again until the chosen solution, which is stationary, is also the only minimum."""
    label = graded_label(suite, factor, level)
    for attempt in range(_REDRAWS):
        problem, chosen = generate(recipe, f"{seed}/{label.name}/{attempt}")
        note = "Chosen solution: " + ", ".join(f"{n} = {value:g}" for n, value in chosen.items())
        note = note if chosen else "Simulated, with values of exactly zero."
        try:
            if not _has_its_digits(problem, recipe):
                continue
            problem = with_readings(problem, recipe.readings) if recipe.readings else problem
            case = certified_case(problem, label._replace(note=note))
        except FitproofError:
            continue
        certificate = case.certificate or {}
        u = certificate["uncertainties"]
        near = (abs(case.parameters[n] - Fraction(chosen[n])) < float(u[n]) / 100 for n in chosen)
        is_single = all(entry["x"] is not None for entry in certificate["predictions"])
        if not certificate["other_minima"] and all(near) and is_single:
            return replace(case, tests_readings=bool(recipe.readings))
    raise InputError(f"the seed {seed} gives no usable case {label.name}. Choose another seed.")
