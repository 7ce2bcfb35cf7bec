"""The curves against SciPy's own, and the float64 route against the reference."""

import doctest
import inspect
from fractions import Fraction

import numpy as np
import pytest
from analysis_support import both_routes
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate as si

from fitproof import _splines
from fitproof._splines import b_spline, integrate, interpolate, spline
from fitproof.numeric.analysis.smooth.spline_methods import METHODS

EVERYTHING = {"derivatives": 2, "integral": True}
ORDERS = {"y": 0, "derivative": 1, "second_derivative": 2}


def series(n, seed=0):
    generator = np.random.default_rng(seed)
    x = np.cumsum(generator.uniform(0.3, 1, n)) * 10 / n
    return x, np.sin(x) + generator.normal(0, 0.1, n), generator.uniform(0.05, 0.2, n)


def cubic(ends):
    return lambda x, y, u: si.CubicSpline(x, y, bc_type=ends)


# The function, its options, the degree that it reproduces, and SciPy's curve.
LINEAR = {
    "natural": (interpolate, {}, 1, cubic("natural")),
    "clamped": (interpolate, {"kind": "clamped", "slopes": [0, 0]}, 0, cubic("clamped")),
    "parabolic": (
        interpolate,
        {"kind": "parabolic"},
        2,
        lambda x, y, u: si.make_interp_spline(x, y, bc_type=[[(3, 0 * y[0])]] * 2),
    ),
    "degree 1": (
        interpolate,
        {"kind": "b-spline", "degree": 1},
        1,
        lambda x, y, u: si.make_interp_spline(x, y, 1),
    ),
    "degree 2": (
        interpolate,
        {"kind": "b-spline", "degree": 2},
        2,
        lambda x, y, u: si.make_interp_spline(x, y, 2),
    ),
    "degree 3": (interpolate, {"kind": "b-spline"}, 3, cubic("not-a-knot")),
    "degree 5": (
        interpolate,
        {"kind": "b-spline", "degree": 5},
        5,
        lambda x, y, u: si.make_interp_spline(x, y, 5),
    ),
    "least squares": (
        b_spline,
        {"pieces": 3},
        3,
        lambda x, y, u: si.make_lsq_spline(
            x, y, np.pad(np.linspace(x[0], x[-1], 4), 3, "edge"), w=1 / u
        ),
    ),
}
CURVES = {name: entry[:3] for name, entry in LINEAR.items()} | {
    "smoothing": (spline, {"penalty": 3}, 1),
    "degree 4": (interpolate, {"kind": "b-spline", "degree": 4}, 4),
    "knots": (b_spline, {"knots": ["2.5", 4], "degree": 2}, 2),
    "lagrange": (interpolate, {"kind": "lagrange"}, 7),
    "akima": (interpolate, {"kind": "akima"}, 1),
    "shape-preserving": (interpolate, {"kind": "shape-preserving"}, 1),
}


def outputs(curve, at, start):
    found = {name: curve(at, order) for name, order in ORDERS.items()}
    return found | {"integral": curve.antiderivative()(at) - curve.antiderivative()(start)}


def assert_close(found, expected, error=1e-10):
    assert np.abs(np.subtract(found, expected)).max() <= error * max(np.abs(expected).max(), 1)


def assert_matches(result, curve, parts, x):
    """`parts` is the curve for each u_y alone."""
    points = result["points"]
    for name, expected in outputs(curve, points["x"], x[0]).items():
        assert_close(points[name], expected)
    for name, expected in outputs(parts, points["x"], x[0]).items():
        assert_close(points[f"u_{name}"], np.linalg.norm(expected, axis=1))


@pytest.mark.parametrize("name", LINEAR)
def test_values_and_uncertainties_across_several_blocks_are_scipy_s(name):
    (function, options, _, peer), (x, y, u) = LINEAR[name], series(300)
    at = np.random.default_rng(1).uniform(x[0], x[-1], 400)
    result = function(x, y, u_y=u, at=at, **options, **EVERYTHING)
    assert_matches(result, peer(x, y, u), peer(x, np.diag(u), u), x)
    assert_close(result["integral"], peer(x, y, u).integrate(x[0], x[-1]))
    assert_close(
        result["u_integral"], np.linalg.norm(peer(x, np.diag(u), u).integrate(x[0], x[-1]))
    )


def test_least_squares_with_many_pieces_are_scipy_s():
    x, y, u = series(500)
    knots = np.pad(np.linspace(x[0], x[-1], 201), 3, "edge")
    curve, parts = (si.make_lsq_spline(x, v, knots, w=1 / u) for v in (y, np.diag(u)))
    result = b_spline(x, y, u_y=u, pieces=200, **EVERYTHING)
    assert_matches(result, curve, parts, x)
    assert_close(result["sum_of_squares"], (((y - curve(x)) / u) ** 2).sum())
    assert result["dof"] == 500 - 203


def hat_matrix(x, weights, penalty):
    """Green and Silverman's dense form of the smoothing spline."""
    h = np.diff(x)
    q = np.diff(np.diff(np.eye(len(x)), axis=0) / h[:, None], axis=0)
    r = np.diag(h[:-1] + h[1:]) / 3 + (np.diag(h[1:-1], 1) + np.diag(h[1:-1], -1)) / 6
    return np.linalg.solve(
        np.diag(weights) + penalty * q.T @ np.linalg.solve(r, q), np.diag(weights)
    )


def test_the_smoothing_spline_is_scipy_s():
    x, y, u = series(100)
    hat = hat_matrix(x, u**-2, 3)
    result = spline(x, y, u_y=u, penalty=3, grid=150, **EVERYTHING)
    curve = si.make_smoothing_spline(x, y, u**-2, 3)
    assert_matches(result, curve, si.CubicSpline(x, hat * u, bc_type="natural"), x)
    assert_close(result["dof"], 100 - hat.trace())
    assert_close(result["sum_of_squares"], (((y - curve(x)) / u) ** 2).sum())


def test_a_stiff_spline_through_many_points_is_the_straight_line():
    x, y, u = series(3000)
    line, covariance = np.polyfit(x, y, 1, w=1 / u, cov="unscaled")
    result = spline(x, y, u_y=u, penalty=1e25, grid=5, derivatives=1)
    assert_close(result["points"]["y"], np.polyval(line, result["points"]["x"]))
    assert_close(result["points"]["u_derivative"], np.sqrt(covariance[0, 0]))
    assert_close(result["dof"], 2998)


def test_repeated_x_count_as_their_mean():
    x, y, _ = series(6)
    twice = spline([*x, *x], [*(y + 1), *(y - 1)], penalty=2, grid=7)
    once = spline(x, y, penalty=1, grid=7)
    assert_close(twice["points"]["y"], once["points"]["y"])
    assert_close(twice["sum_of_squares"], 12 + 2 * once["sum_of_squares"])
    both_routes(spline, [1, 1, 2, 3, 3], [1, 2, 5, 3, 4], u_y=[1, 2, 1, 2, 3], penalty=1)


@pytest.mark.parametrize("penalty", ["1e-25", "1e-3", "1e25"])
def test_the_smoothing_spline_keeps_its_digits_where_x_nearly_repeats(penalty):
    x, y = [0, 1, 1 + 2**-30, 2, 3, 4], [1, 2, 3, 1, 5, 4]
    certificate = spline(x, y, u_y=1, penalty=penalty, at=[0.5, 2.5], certify=True)
    assert min(certificate.float64_digits.values()) >= 11


def test_cross_validation_finds_the_lower_of_two_minima():
    x = np.linspace(0, 1, 80)
    for ripple, is_kept in ((0.08, False), (0.12, True)):
        y = x**2 + ripple * np.sin(60 * x) + np.random.default_rng(3).normal(0, 0.1, 80)
        hats = (hat_matrix(x, np.ones(80), p) for p in np.logspace(-8, 1, 60))
        scores = np.array([80 * ((y - h @ y) ** 2).sum() / (80 - h.trace()) ** 2 for h in hats])
        assert (np.diff(np.sign(np.diff(scores))) > 0).sum() == 2
        result = spline(x, y)
        assert scores.min() * 0.99 < result["cross_validation_score"] <= scores.min() * (1 + 1e-6)
        assert (result["dof"] < 65) == is_kept


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_cross_validation_does_not_depend_on_the_units(scale):
    x, y, _ = series(40)
    plain, scaled = spline(x, y), spline((x + 1000) * scale, y / scale)
    assert scaled["penalty"] == pytest.approx(plain["penalty"] * scale**3, rel=1e-12, abs=0)


def test_a_chosen_penalty_is_stored_and_remarked_on():
    x, y, u = series(9)
    for options in ({}, {"sum_of_squares": 9}):
        certificate = both_routes(spline, x, y, u_y=u, **options)
        stored = certificate.problem["options"]
        assert Fraction(stored["penalty"]) == Fraction(certificate["penalty"])
        assert "do not cover the choice" in certificate.warnings[0]
    # Six digits of the penalty, to at most the power 2.
    assert float(certificate["sum_of_squares"]) == pytest.approx(9, rel=1e-5)


def test_a_score_that_is_lowest_at_an_end_is_remarked_on():
    x = np.arange(12)
    assert "no smoothing" in spline(x, np.sin(x / 2)).warnings[0]
    assert "straight line" in spline(x, x + (-1) ** x).warnings[0]
    assert "straight line" in spline(x, 0 * x).warnings[0]


def test_the_local_curves_and_lagrange_s_are_scipy_s():
    x, y, u = series(9)
    for kind, peer in (("akima", si.Akima1DInterpolator), ("shape-preserving", si.pchip)):
        result = interpolate(x, y, u_y=u, kind=kind, grid=30, **EVERYTHING, certify=True)
        for name, expected in outputs(peer(x, y), np.linspace(x[0], x[-1], 30), x[0]).items():
            assert_close(np.array(result["points"][name], dtype=float), expected)
        assert "u_y" not in result["points"] and "u_y is not propagated" in result.warnings[0]
    result = interpolate(x, y, u_y=u, kind="lagrange", grid=30)
    basis = si.BarycentricInterpolator(x, np.eye(9))(result["points"]["x"])
    assert_close(result["points"]["y"], basis @ y)
    assert_close(result["points"]["u_y"], np.linalg.norm(basis * u, axis=1))
    assert "can swing" in result.warnings[0]


def test_akima_s_slope_depends_only_on_near_points_and_not_on_rounding():
    # At x = 2 the secants are 0, 1, 3, 6: the slope is (3 * 1 + 1 * 3) / 4.
    far = interpolate(range(7), [0, 0, 1, 4, 10, 11, 1e12], kind="akima", at=2, derivatives=1)
    assert far["points"]["derivative"] == (1.5,)
    y = ["0.1", "0.2", "0.3", "0.6", "0.9"]
    corner = interpolate(range(5), y, kind="akima", at=2, derivatives=1)
    assert corner["points"]["derivative"] == (0.2,)


def test_a_clamped_spline_with_the_right_slopes_reproduces_a_cubic():
    x = np.array([0, 1, 3, 4])
    found = both_routes(interpolate, x, x**3 + x, kind="clamped", slopes=[1, 49], at=2)
    assert Fraction(found["points"]["y"][0]) == 10


@pytest.mark.parametrize("name", CURVES)
def test_both_routes(name):
    function, options, _ = CURVES[name]
    x, y, u = (np.char.mod("%.2f", values) for values in series(8))
    both_routes(function, x, y, u_y=u, grid=4, **options, **EVERYTHING)


def test_a_proof_in_balls_still_rounds_a_tie_in_the_data():
    x = [f"{k}.15" for k in range(1, 46)]
    certificate = spline(x, np.sin(range(45)), penalty=1, certify=True, digits=2)
    assert certificate.status == "proved" and certificate["points"]["x"][0] == "1.2"
    assert min(certificate.float64_digits.values()) >= 11


def test_the_piece_at_a_knot_is_chosen_on_the_exact_x():
    x, y = ["0", "0.3", "1"], [0, 3, 3]
    for at, slope in (("0.3", 0), (0.3, 10), (1, 0)):
        found = both_routes(interpolate, x, y, kind="b-spline", degree=1, at=at, derivatives=1)
        assert Fraction(found["points"]["derivative"][0]) == slope


def test_an_interpolant_gives_back_the_data():
    x, y, u = series(20)
    y[3] = u[5] = 0
    points = interpolate(x[::-1], y[::-1], u_y=u[::-1])["points"]
    assert points == {"x": tuple(x), "y": tuple(y), "u_y": tuple(u)}


@pytest.mark.parametrize(("n", "trend"), [(11, 1), (21, -1)])
def test_the_errors_of_examples_6_5_and_6_6_go_with_the_degree_as_lasia_says(n, trend):
    x, errors = np.linspace(-1, 1, n), []
    for degree in (2, 3, 4, 5):
        found = interpolate(x, 1 / (1 + 25 * x**2), kind="b-spline", degree=degree, grid=200)
        errors.append(abs(found["points"]["y"] - 1 / (1 + 25 * np.linspace(-1, 1, 200) ** 2)).max())
    assert (trend * np.diff(errors) > 0).all()


@given(st.sampled_from(list(CURVES)), st.integers(0, 999))
def test_polynomials_are_reproduced(name, seed):
    (function, options, degree), (x, _, u) = CURVES[name], series(12, seed)
    p = np.polynomial.Polynomial(np.random.default_rng(seed).normal(size=degree + 1), [0, 8])
    points = function(x, p(x), u_y=u, grid=9, **options, **EVERYTHING)["points"]
    at = np.array(points["x"])
    for column, order in ORDERS.items():
        assert_close(points[column], p.deriv(order)(at), 1e-8)
    assert_close(points["integral"], p.integ()(at) - p.integ()(x[0]), 1e-8)


@given(st.sampled_from([name for name in CURVES if name != "knots"]), st.integers(0, 999))
def test_offsets_and_the_order_of_the_points_cost_nothing(name, seed):
    (function, options, _), (x, y, u) = CURVES[name], series(10, seed)
    plain = function(x, y, u_y=u, grid=7, derivatives=2, **options)["points"]
    order = np.random.default_rng(seed).permutation(10)
    far = ([Fraction(v) + 10**13 for v in values[order]] for values in (x, y))
    moved = function(*far, u_y=u[order], grid=7, derivatives=2, **options)["points"]
    for column in plain.keys() - {"x", "y"}:
        assert_close(moved[column], plain[column])


@given(st.lists(st.integers(0, 9), min_size=3, max_size=9))
def test_the_shape_preserving_curve_of_rising_data_rises(rises):
    x, y = series(len(rises))[0], np.cumsum(rises)
    found = interpolate(x, y, kind="shape-preserving", grid=60, derivatives=1)
    assert min(found["points"]["derivative"]) > -1e-12


def test_the_propagated_uncertainty_is_the_simulated_one():
    x, u, trials = np.arange(7.0), np.linspace(1, 3, 7), 200
    noise = np.random.default_rng(0).normal(0, u, (trials, 7))
    spread = np.std([integrate(x, y, kind="spline")["integral"] for y in noise], ddof=1)
    stated = integrate(x, x, u_y=u, kind="spline")["u_integral"]
    assert spread == pytest.approx(stated, rel=4 / np.sqrt(2 * trials))


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_the_signatures_have_the_defaults_of_the_options(method):
    function = getattr(_splines, method.name.replace("-", "_"))
    parameters = inspect.signature(function).parameters
    for option in method.options:
        assert parameters[option.name].default == (option.kind != "flag" and option.default)


def test_the_docstrings():
    outcome = doctest.testmod(_splines)
    assert outcome.attempted and not outcome.failed
