"""The parts of the proof must refuse what is false, whatever float64 has advised."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb

from fitproof.derive.lowest.confluence import Plane
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.lowest.cell import is_above, survey
from fitproof.verify.proof.lowest.coincidences import simplest
from fitproof.verify.proof.lowest.convexity import excess
from fitproof.verify.proof.lowest.expansion import Box
from fitproof.verify.proof.lowest.forms import tight_forms
from fitproof.verify.proof.lowest.landscape import Landscape
from fitproof.verify.proof.lowest.regions import Limits, box_of, shell

X = np.arange(1, 17) / 2
Y = 2 * np.exp(-X / 3) + 0.4 * np.sin(2.1 * X) + 0.05 * np.cos(X * X)
ONE = np.ones_like(X)
K = sympy.Symbol("k")

# The model, its columns and offset for the nonlinear parameters, their ranges, and any planes.
MODELS = {
    "decay": ("a*exp(-k*x) + c", lambda k: ([np.exp(-k * X), ONE], 0), [(-1, 1)], [Plane(0, 0)]),
    "rise": ("a*(1 - exp(-k*x))", lambda k: ([1 - np.exp(-k * X)], 0), [(-1, 1)], [Plane(0, 0)]),
    "phase": ("a*sin(k*x + p)", lambda k: ([np.sin(k * X), np.cos(k * X)], 0), [(0.5, 6)], []),
    "pole": ("a*x/(k + x)", lambda k: ([X / (k + X)], 0), [(-9, 3)], []),
    "offset": ("c + atan(1/(x - k))", lambda k: ([ONE], np.arctan(1 / (X - k))), [(-2, 9)], []),
    "kink": ("a*abs(x - k) + c", lambda k: ([np.abs(X - k), ONE], 0), [(1, 7)], []),
    "jump": ("if(x < k, a, c)", lambda k: ([k > X, k <= X], 0), [(1, 7)], []),
    "power": ("a*(x + k)^m", lambda k, m: ([(X + k) ** m], 0), [(0, 5), (-3, 1)], []),
    "two rates": (
        "a*exp(-k*x) + b*exp(-m*x)",
        lambda k, m: ([np.exp(-k * X), np.exp(-m * X)], 0),
        [(0.2, 0.8), (0.2, 0.8)],
        [Plane(1, K)],
    ),
    "peak": (
        "a*exp(-((x - k)/m)^2)",
        lambda k, m: ([np.exp(-(((X - k) / m) ** 2))], 0),
        [(-1, 9), (0.3, 3)],
        [],
    ),
    "step": (
        "c + a/(1 + exp(-k*(x - m)))",
        lambda k, m: ([1 / (1 + np.exp(-k * (X - m))), ONE], 0),
        [(0.3, 2), (-2, 11)],
        [],
    ),
}


@pytest.fixture(autouse=True)
def in_balls():
    with working_precision(128), np.errstate(all="ignore"):
        yield


def landscape(model, y=Y, **options):
    problem = make_problem({"x": X, "y": y, "model": model, **options})
    return Landscape(Data(problem, BALLS), tight_forms(problem)[0], Limits.of(problem))


def profile(columns, theta, white):
    shapes, offset = columns(*theta)
    a, z = white @ np.array(shapes, dtype=float).T, white @ (Y - offset)
    a /= np.linalg.norm(a, axis=0)
    return np.sum((z - a @ np.linalg.lstsq(a, z, rcond=None)[0]) ** 2)


@pytest.mark.parametrize("is_correlated", [False, True], ids=["independent", "correlated"])
@pytest.mark.parametrize("name", MODELS)
def test_no_cell_is_cleared_at_a_level_that_one_of_its_points_reaches(name, is_correlated):
    model, columns, ranges, planes = MODELS[name]
    cov = np.diag(0.01 * (1 + X / 8)) + 0.006 * is_correlated * np.exp(-abs(X - X[:, None]))
    land, white = landscape(model, cov_y=cov), np.linalg.inv(np.linalg.cholesky(cov))
    planes = [Plane(k, sympy.S(place)) for k, place in planes]
    random, (low, high), cleared = np.random.default_rng(1), np.transpose(ranges), 0
    for _ in range(16):
        start, width = random.uniform(low, high), (high - low) * 10 ** random.uniform(-2.5, -0.7)
        box = Box(tuple(start.tolist()), tuple((start + width).tolist()))
        points = start + width * np.clip(random.uniform(-0.2, 1.2, (24, len(low))), 0, 1)
        least = min(profile(columns, theta, white) for theta in points)
        found = land.columns(box, (), planes)
        seen = survey(found, box, land.correlation)._replace(least=np.inf)
        assert not is_above(arb(least * (1 + 1e-9)), found, box, land.correlation, seen)
        cleared += is_above(arb(0.7 * least), found, box, land.correlation, seen)
    assert cleared >= 4


def test_a_held_coefficient_must_press_against_its_bound():
    land, box = landscape("a*exp(-k*x)", bounds={"a": (0, None)}), Box((0.3,), (0.31,))
    level = arb(0.9 * np.sum(Y * Y))
    for sign, expected in ((1, False), (-1, True)):
        found = land.columns(box, (("a", Fraction(0), sign),))
        assert is_above(level, found, box, None, survey(found, box, None)) is expected


def test_three_columns_may_meet():
    land, box = landscape("a*exp(-k*x) + b*exp(-m*x) + c"), Box((0.0, 0.0), (0.002, 0.002))
    land.planes = [Plane(1, K), Plane(1, sympy.S.Zero), Plane(0, sympy.S.Zero)]
    found = land.columns(box, (), land.planes_near(box, 1))
    seen = survey(found, box, None)._replace(least=np.inf)
    # In the limit, the columns span the quadratics.
    least = np.polyfit(X, Y, 2, full=True)[1][0]
    assert is_above(arb(0.9 * least), found, box, None, seen)
    assert not is_above(arb(least), found, box, None, seen)


def test_a_valley_holds_no_ridge():
    land = landscape("a*sin(k*x)", np.sin(2 * X))

    def is_convex(low, high):
        found = land.columns(box := Box((low,), (high,)))
        return excess(found, box, land.solve_v, survey(found, box, None).change, {}) == 0

    def chi_squared(k):
        return np.sum(np.sin(2 * X) ** 2) - (np.sin(k * X) @ np.sin(2 * X)) ** 2 / np.sum(
            np.sin(k * X) ** 2
        )

    assert is_convex(1.999, 2.001)
    for k in np.arange(2.05, 3, 0.05):
        is_concave = chi_squared(k - 1e-3) + chi_squared(k + 1e-3) < 2 * chi_squared(k)
        assert not (is_concave and is_convex(k - 1e-3, k + 1e-3))
    assert not is_convex(2.399, 2.401)


def test_a_shell_and_its_core_cover_the_region():
    outer = box_of({"a": (Fraction(1, 10), Fraction(7, 10)), "b": (Fraction(-3), Fraction(5))})
    assert Fraction(outer.low[0]) <= Fraction(1, 10) and Fraction(outer.high[0]) >= Fraction(7, 10)
    inner = Box((0.25, -3.0), (0.5, 1.0))
    parts = [inner, *shell(outer, inner)]
    assert sum(part.widths.prod() for part in parts) == pytest.approx(0.6 * 8)
    assert all(map(outer.holds, parts))


@pytest.mark.parametrize(
    ("low", "high", "found"),
    [(11.9, 12.1, 12), (-1, 2, 0), (0.33, 0.34, Fraction(1, 3)), (-2.6, -2.4, Fraction(-5, 2))],
)
def test_the_simplest_fraction(low, high, found):
    assert simplest(low, high) == found
