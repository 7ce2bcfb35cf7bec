"""Blocks, filters, Savitzky-Golay, polynomials and FFT, each against an independent route."""

import doctest
import inspect
from fractions import Fraction
from math import factorial

import numpy as np
import pytest
import scipy.signal
import sympy
from analysis_support import both_routes

from fitproof import InputError
from fitproof import _filters as smooth
from fitproof.numeric.analysis.smooth.filter_methods import METHODS
from support import ROOT

RANDOM = np.random.default_rng(3)
X = 2 + 0.25 * np.arange(14)
Y = np.round(np.sin(2 * X) + X + RANDOM.normal(0, 0.1, 14), 2)
U = np.round(RANDOM.uniform(0.05, 0.3, 14), 2)


def close(found, expected, error=1e-12):
    np.testing.assert_allclose(np.array(found, dtype=float), expected, rtol=error, atol=error)


def test_the_docstrings_examples():
    outcome = doctest.testmod(smooth)
    assert (outcome.failed, outcome.attempted >= len(METHODS)) == (0, True)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_python_has_the_defaults_of_the_options(method):
    parameters = inspect.signature(getattr(smooth, method.name.replace("-", "_"))).parameters
    for option in method.options:
        default = parameters[option.name].default
        assert (
            default is inspect.Parameter.empty if option.required else default == option.read(None)
        )


@pytest.mark.parametrize(
    ("position", "x"), [("end", [3, 4.25, 5.25]), ("middle", [2.5, 3.75, 4.875])]
)
def test_blocks_keep_the_leftover_points(position, x):
    result = both_routes(smooth.blocks, X, Y, u_y=U, window=5, position=position)
    close(result["points"]["x"], x)
    close(result["points"]["y"], [Y[:5].mean(), Y[5:10].mean(), Y[10:].mean()])
    assert "only 4 of 5" in result.warnings[0]
    assert not smooth.blocks(X, Y, window=7).warnings


@pytest.mark.parametrize(
    ("kind", "decay", "weights"),
    [
        ("square", None, [1, 1, 1, 1, 1]),
        ("triangular", None, [1, 2, 3, 2, 1]),
        ("adjacent-averaging", None, [5, 8, 9, 8, 5]),
        ("bi-exponential", 2, np.exp([-1, -0.5, 0, -0.5, -1])),
        ("exponential", 2, np.exp([-1.5, -1, -0.5, 0])),
    ],
)
def test_a_filter_is_the_weighted_mean_of_each_full_window(kind, decay, weights):
    window = len(weights)
    result = both_routes(smooth.filter, X, Y, u_y=U, kind=kind, window=window, decay=decay)
    means = [np.average(Y[i : i + window], weights=weights) for i in range(15 - window)]
    close(result["points"]["y"], means)
    start, end = (3, 0) if kind == "exponential" else (2, 2)
    assert (result["n_omitted_start"], result["n_omitted_end"]) == (start, end)
    close(result["points"]["x"], X[start : 14 - end])


def test_a_huge_value_spoils_only_its_own_windows():
    result = smooth.filter(y=[1e30, 1, 2, 3, 4], u_y=[1e30, 3, 4, 12, 3], window=3)["points"]
    close(result["y"][1:], [2, 3])
    close(result["u_y"][1:], [13 / 3, 13 / 3])


@pytest.mark.parametrize(("window", "degree", "sign"), [(5, 2, 1), (9, 3, -1), (13, 4, 1)])
def test_savitzky_golay_is_scipys_with_its_ends(window, degree, sign):
    options = {"window": window, "degree": degree, "derivatives": 2}
    points = both_routes(smooth.savitzky_golay, sign * X, Y, u_y=U, **options)["points"]
    for order, name in enumerate(["y", "derivative", "second_derivative"]):
        expected = scipy.signal.savgol_filter(Y, window, degree, order, delta=0.25)
        close(points[name], sign**order * expected, 1e-10)


@pytest.mark.parametrize("offset", [-4, 0, 1])
def test_the_coefficients_solve_the_normal_equations(offset):
    options = {"window": 9, "degree": 3, "derivatives": 2, "offset": offset}
    result = both_routes(smooth.savitzky_golay_coefficients, **options)
    design = sympy.Matrix(9, 4, lambda i, k: (i - 4 - offset) ** k)
    solution = (design.T * design).inv() * design.T
    for order, name in enumerate(["y", "derivative", "second_derivative"]):
        found = [sympy.Rational(weight, result["norm"][name]) for weight in result["points"][name]]
        assert found == list(factorial(order) * solution.row(order))


def test_a_long_window_of_high_degree_is_exact():
    result = smooth.savitzky_golay_coefficients(window=1001, degree=10)
    pairs = list(zip(result["points"]["offset"], result["points"]["y"], strict=True))
    moments = [sum(weight * t**power for t, weight in pairs) for power in range(11)]
    assert moments == [result["norm"]["y"]] + [0] * 10
    y = np.polynomial.Chebyshev.basis(10)(np.linspace(-1, 1, 1500))
    close(smooth.savitzky_golay(y=y, window=1001, degree=10)["points"]["y"], y)


@pytest.mark.parametrize("u", [None, U])
def test_the_polynomial_is_numpys(u):
    x = (X**2)[::-1].round()
    options = {"degree": 5, "derivatives": 2, "grid": 6, "coefficients": True}
    result = both_routes(smooth.polynomial, x, Y, u_y=u, **options)
    weights, grid = np.ones(14) if u is None else 1 / u, np.linspace(x.min(), x.max(), 6)
    fits = [np.polynomial.Polynomial.fit(x, Y, degree, w=weights) for degree in range(6)]
    close(result["points"]["x"], grid)
    for order, name in enumerate(["y", "derivative", "second_derivative"]):
        close(result["points"][name], fits[5].deriv(order)(grid), 1e-10)
    close(result["coefficients"]["value"], fits[5].convert().coef, 1e-9)
    sums = [(((fit(x) - Y) * weights) ** 2).sum() for fit in fits]
    close([row["chi_squared"] for row in result["degrees"]], sums, 1e-10)
    close(result["degrees"][5]["standard_deviation"], np.sqrt(sums[5] / 8), 1e-10)
    if u is not None:
        covariance = np.polyfit(x, Y, 5, w=weights, cov="unscaled")[1]
        close(result["coefficients"]["u_value"], np.sqrt(np.diag(covariance))[::-1], 1e-7)


def test_the_highest_degree_passes_through_every_point():
    y = np.cos(np.arange(31.0) ** 2)
    result = smooth.polynomial(1e9 + np.arange(31), y, degree=30)
    close(result["points"]["y"], y)
    assert result["degrees"][-1]["standard_deviation"] is None


def test_the_polynomial_warns_of_extrapolation_and_misfit():
    said = " ".join(smooth.polynomial(X, Y, u_y=0.01, degree=1, at=[3, 6]).warnings)
    assert all(words in said for words in ("outside the data", "degree as given", "misses"))
    assert len(smooth.polynomial(X, Y, u_y=1, degree=1, at=[2, 5.25]).warnings) == 1


@pytest.mark.parametrize(
    ("n", "kind", "cutoff", "rotate"),
    [
        (14, "parabolic", 4, True),
        (13, "square", 3, False),
        (13, "square", 6, True),
        (8, "square", 4, False),
    ],
)
def test_fft_is_the_transform_of_the_source(n, kind, cutoff, rotate):
    options = {"kind": kind, "cutoff": cutoff, "rotate": rotate}
    result = both_routes(smooth.fft, y=Y[:n], u_y=U[:n], **options)
    k = np.arange(n)
    waves, harmonic = np.exp(-2j * np.pi * np.outer(k, k) / n), np.minimum(k, n - k)
    gains = (harmonic <= cutoff) * (1 - (harmonic / cutoff) ** 2 * (kind == "parabolic"))
    line = np.linspace(Y[0], Y[n - 1], n) * rotate
    close(
        result["points"]["y"], (waves.conj() @ (gains * (waves @ (Y[:n] - line)) / n)).real + line
    )


def test_fft_warns_of_a_jump_and_of_lost_digits():
    assert "Use rotate" in smooth.fft(y=range(20), cutoff=3).warnings[0]
    assert not smooth.fft(y=range(20), u_y=1, cutoff=3, rotate=True).warnings
    wide = smooth.fft(y=[0] * 8, u_y=[1, 1e9] * 4, kind="square", cutoff=4)
    assert "fewer than 8 digits" in wide.warnings[0]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (smooth.filter, {"window": 5}),
        (smooth.savitzky_golay, {"window": 5}),
        (smooth.fft, {"cutoff": 9, "rotate": True}),
    ],
)
def test_a_long_series_needs_no_matrix(function, options):
    # A square matrix would take 80 GB.
    points = function(y=np.arange(1, 100_001), u_y=1, **options)["points"]
    close(points["y"], points["x"], 1e-10)


def test_an_offset_costs_no_digits():
    x = [10**15 + Fraction(k, 10) for k in range(7)]
    y = [10**15 + Fraction(k * k, 100) for k in range(7)]
    for result in (
        smooth.savitzky_golay(x, y, window=5, derivatives=2),
        smooth.polynomial(x, y, degree=2, derivatives=2),
    ):
        close(result["points"]["second_derivative"], [2] * 7)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (smooth.blocks, {"x": X**2, "window": 2}, "evenly spaced"),
        (smooth.filter, {"x": X**2, "window": 3}, "evenly spaced"),
        (smooth.savitzky_golay, {"x": X**2, "window": 3}, "evenly spaced"),
        (smooth.fft, {"x": X**2, "cutoff": 3}, "evenly spaced"),
        (smooth.blocks, {"window": 15}, "at least 15"),
        (smooth.filter, {"window": 15}, "at least 15"),
        (smooth.savitzky_golay, {"window": 15}, "at least 15"),
        (smooth.filter, {"window": 4}, "odd"),
        (smooth.filter, {"window": 3, "decay": 1}, "no use of decay"),
        (smooth.filter, {"window": 3, "kind": "exponential"}, "needs decay"),
        (smooth.filter, {"window": 3, "kind": "exponential", "decay": 1e-9}, "in points"),
        (smooth.savitzky_golay, {"window": 6}, "odd"),
        (smooth.savitzky_golay, {"window": 3, "degree": 3}, "does not determine"),
        (smooth.savitzky_golay, {"window": 3, "degree": 1, "derivatives": 2}, "Raise the degree"),
        (smooth.fft, {"cutoff": 8}, "up to 7"),
        (smooth.polynomial, {"x": X // 2, "degree": 2}, "3 distinct x, but there are 2"),
        (smooth.polynomial, {"degree": 2, "u_y": 0}, "is zero"),
        (smooth.polynomial, {"degree": 2, "at": 3, "grid": 5}, "one of them"),
        (smooth.lowess, {}, "either window or fraction"),
        (smooth.lowess, {"window": 5, "fraction": 0.5}, "either window or fraction"),
        (smooth.lowess, {"fraction": 0.1}, "holds 1 of the 14"),
        (smooth.lowess, {"window": 15}, "at least 15"),
        (smooth.fft, {"x": None, "y": [0] * 1025, "cutoff": 2, "certify": True}, "at most 1024"),
    ],
)
def test_bad_input(function, options, message):
    with pytest.raises(InputError, match=message):
        function(**{"x": X, "y": Y, **options})


def test_the_commands(cli, write, tmp_path):
    table = tmp_path / "points.csv"
    assert (
        cli("smooth", "filter", write("y\n1\n2\n6\n7\n"), "--window", 3, "--csv", table).status == 0
    )
    assert table.read_text() == "x,y\n2.0,3.0\n3.0,5.0\n"
    run = cli("smooth", "savitzky-golay-coefficients", "--window", 5, "--offset", -2, "--json")
    assert run.json["values"]["points"]["y"] == [31, 9, -3, -5, 3]
    run = cli("smooth", "savitzky-golay-coefficients", "--window", 5, "--offset", 3)
    assert (run.status, "outside the window" in run.err) == (2, True)
    run = cli("smooth", "lowess", ROOT / "examples/peak.csv", "--window", 9, "--iterations", 2)
    assert "NOT propagated" in run.out
