"""The direct way to the lowest minimum, and the fields that wait until they are read."""

import copy
import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest

import fitproof
from fitproof.derive.kernels import line as line_numpy
from fitproof.numeric.fit import solve
from fitproof.numeric.line import direct, search
from fitproof.numeric.problem.inputs import make_problem
from support import COVARIANCES, EPS, TABLE_10, TWO_MINIMA, rounding_bounds, whole_covariance


def scattered(seed):
    """Five points whose uncertainties rival their spread, so that many have several minima."""
    generator = np.random.default_rng(seed)
    x, y = generator.uniform(0, 8, (2, 5))
    u_x, u_y = 10 ** generator.uniform(-1, 0.6, (2, 5))
    case = {"x": x, "y": y + x * generator.normal(), "u_x": u_x, "u_y": u_y}
    if seed % 3:
        case["cov_xy"] = generator.uniform(-0.9, 0.9, 5) * u_x * u_y
    if seed % 3 == 2:
        shared = generator.normal(0, 0.5, 10)
        case = {"x": x, "y": case["y"], "cov": whole_covariance(case) + np.outer(shared, shared)}
    return case


def textbook(case, slopes):
    """Chi-squared and the multipliers at each slope, by dense algebra."""
    x, y, u, m = case["x"], case["y"], whole_covariance(case), len(case["x"])
    b = np.asarray(slopes)[:, None, None]
    v = u[m:, m:] - b * (u[:m, m:] + u[m:, :m]) + b * b * u[:m, :m]
    w = np.linalg.inv(v)
    rows = w.sum(axis=2, keepdims=True)
    r = y[:, None] - b * x[:, None]
    lam = (w - rows * rows.mT / rows.sum(axis=1, keepdims=True)) @ r
    return (r.mT @ lam)[:, 0, 0], lam[..., 0]


def test_no_higher_minimum_passes_for_the_lowest(monkeypatch):
    """Started at every minimum that a grid of directions shows."""
    slopes = np.tan(np.linspace(-1.57, 1.57, 400))
    accepted = refused = 0
    for case in map(scattered, range(150)):
        chi, problem = textbook(case, slopes)[0], make_problem(case)
        for k in np.flatnonzero((chi[1:-1] < chi[:-2]) & (chi[1:-1] < chi[2:])) + 1:
            monkeypatch.setattr(direct, "_start", lambda line, b=float(slopes[k]): b)
            if at := direct.lowest_directly(problem):
                assert at.chi_squared <= chi.min() * (1 + 1e-12)
                accepted += 1
            else:
                refused += chi[k] > chi.min()
    assert accepted > 75
    assert refused > 20


@pytest.mark.parametrize("seed", range(3))
def test_the_derived_series_and_bound_against_dense_algebra(seed):
    case = scattered(seed)
    b, u = fitproof.fit(**case).parameters["b"], whole_covariance(case)
    # Taylor coefficients by Cauchy's integral. The third has the rounding of chi times 1e6.
    chi, lam = (
        (np.fft.fft(values.T) / 16 / 0.01 ** np.arange(16)).T.real
        for values in textbook(case, b + 0.01 * np.exp(2j * np.pi * np.arange(16) / 16))
    )
    plane, rounding = lam[:2].T, 100 * EPS * 1e6 * chi[0]
    xx, xy, yx, yy = (plane.T @ u[i : i + 5, j : j + 5] @ plane for i in (0, 5) for j in (0, 5))
    ll, bl, bb = ([form[at] for form in (xx, xy, yx)] for at in ((0, 0), (1, 0), (1, 1)))
    assert line_numpy.third_order(b, bl[0], *bb) == pytest.approx(chi[3], abs=rounding)
    information = (yy - b * (xy + yx) + b * b * xx)[1, 1]
    c = line_numpy.clearance(b, chi[0], information, *ll, *bl, *bb)
    for t in (-3, 0.4, 7):
        d = yy - (b + t) * (xy + yx) + (b + t) ** 2 * xx
        n = plane.T @ (case["y"] - (b + t) * case["x"])
        gain = n @ np.linalg.solve(d, n) - chi[0]
        expected = xx[0, 0] * np.linalg.det(d) * gain / t**2
        assert np.polyval(c[::-1], t) == pytest.approx(expected, rel=rounding, abs=0)


@pytest.mark.parametrize("seed", range(9))
def test_hard_lines_have_the_certified_minima(seed):
    case = scattered(seed)
    result, certificate = fitproof.fit(**case), fitproof.certify(**case, digits=20)
    assert (certificate.status, certificate.minimum) == ("proved", "global")
    bounds = rounding_bounds(case, result)
    for name, value in (*result.parameters.items(), ("chi_squared", result.chi_squared)):
        proved = certificate.parameters.get(name, certificate.chi_squared)
        assert abs(Fraction(value) - Fraction(proved)) <= bounds[name]
    for key in COVARIANCES:
        found, proved = (np.diag(np.array(getattr(r, key), float)) for r in (result, certificate))
        assert found == pytest.approx(proved, rel=bounds["covariance"], abs=0)


def test_the_direct_way_reports_the_minima_of_the_search(monkeypatch):
    cases = [c for c in map(scattered, range(30)) if direct.lowest_directly(make_problem(c))]
    results = [fitproof.fit(**case) for case in cases]
    assert sum(bool(result.other_minima) for result in results) > 3
    monkeypatch.setattr(solve, "lowest_directly", lambda problem: None)
    assert [r.warnings for r in results] == [fitproof.fit(**case).warnings for case in cases]


@pytest.mark.parametrize(("offset", "unit"), [(2.0**40, 1), (0, 2.0**-70), (-(2.0**30), 2.0**400)])
def test_offsets_and_units_cost_no_digits(offset, unit):
    x, y = np.array([1.25, 2, 3, 4, 4.75, 6]), np.array(TABLE_10["y"], float)
    plain = fitproof.certify(x, y, u_x=0.25, u_y=TABLE_10["u_y"], digits=20)
    result = fitproof.fit((x + offset) * unit, y, u_x=0.25 * unit, u_y=TABLE_10["u_y"])
    for key in ("parameters", "uncertainties"):
        expected = float(getattr(plain, key)["b"])
        assert getattr(result, key)["b"] * unit == pytest.approx(expected, rel=8 * EPS, abs=0)


def test_a_point_that_is_nearly_exact_but_not_the_origin_goes_to_the_search():
    case = TABLE_10 | {"u_x": [1, 1, 1, 1, 1, 1e-12], "u_y": [1e-13, 1, 1, 1, 1, 1e-12]}
    assert direct.lowest_directly(make_problem(case)) is None


def test_the_scan_runs_once_and_only_if_there_is_something_to_find(monkeypatch):
    calls = []
    monkeypatch.setattr(search, "scan", lambda line, f=search.scan: calls.append(1) or f(line))
    assert (fitproof.fit(**TABLE_10).warnings, calls) == ((), [])
    result = fitproof.fit(**TWO_MINIMA)
    assert (result.method, calls) == ("GDR", [])
    assert (len(result.warnings), len(result.other_minima), calls) == (1, 1, [1])


@pytest.mark.parametrize(
    "options",
    [{}, {"scale": "inflated", "r_xy": 0.2}, {"start": {"b": 2}}, {"model": "c + a*x"}, TWO_MINIMA],
)
def test_a_waiting_result_is_the_whole_result(options):
    case = TABLE_10 | options
    problem = make_problem(case)
    whole = solve.as_result(problem, solve.find(problem))
    for use in (
        lambda r: r,
        lambda r: pickle.loads(pickle.dumps(r)),
        lambda r: fitproof.Result(**vars(r)),
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        dataclasses.asdict,
        fitproof.Result.to_json,
        repr,
    ):
        assert use(fitproof.fit(**case)) == use(whole)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fitproof.fit(**case).warnings = ()
    with pytest.raises(TypeError, match="read-only"):
        fitproof.fit(**case).parameters["a"] = 0


@pytest.mark.parametrize("dtype", [float, object, str])
def test_changing_the_arrays_afterwards_changes_nothing(dtype):
    arrays = {name: np.array(values, dtype) for name, values in TABLE_10.items()}
    expected, result = fitproof.fit(**arrays).to_dict(), fitproof.fit(**arrays)
    for array in arrays.values():
        array[:] = array[::-1]
        array[0] = "7"
    assert result.to_dict() == expected


def test_a_scan_that_fails_late_raises_nothing(monkeypatch):
    result = fitproof.fit(**TWO_MINIMA)
    monkeypatch.setattr(search, "scan", lambda line: np.float64(1e300) ** 2)
    assert "could not look for higher ones" in result.warnings[0]


@pytest.mark.parametrize("kernel", ["uncorrelated_r", "uncorrelated_e_b"])
def test_a_fault_in_a_kernel_for_uncorrelated_points_shows_in_the_digits(monkeypatch, kernel):
    sound = getattr(line_numpy, kernel)
    monkeypatch.setattr(line_numpy, kernel, lambda b, x, z: sound(b, x, z) + 1e-9 * x * x)
    assert min(fitproof.certify(**TABLE_10).float64_digits.values()) < 12
