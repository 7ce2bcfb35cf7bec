"""Invariances. Certified digits are compared for equality, so these need no tolerance."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitproof
from fitproof.strategies import calibrations
from support import COVARIANCES, EPS, exact, rounding_bounds, textbook_fit, whole_covariance

NUMBERS = ("parameters", "uncertainties", "chi_squared", *COVARIANCES)
WITH_UNCERTAINTIES = ("wls", "gdr", "paired", "gmr", "ggmr", "singular")
# Relative error of a number certified to 30 digits, after a few operations on it.
PRINTED = Fraction(1, 10**28)


def certified(**case):
    certificate = fitproof.certify(**case)
    assert (certificate.status, certificate.minimum) == ("proved", "global")
    return certificate


def numbers(certificate):
    return {key: getattr(certificate, key) for key in NUMBERS}


def matrix(rows):
    return np.array([[exact(entry) for entry in row] for row in rows])


def assert_covariances_transform(before, after, jacobian):
    jacobian = np.array(jacobian, dtype=object)
    for key in COVARIANCES:
        old = matrix(getattr(before, key))
        error = abs(matrix(getattr(after, key)) - jacobian @ old @ jacobian.T)
        assert (error <= PRINTED * (abs(jacobian) @ abs(old) @ abs(jacobian).T)).all()


def assert_float_agrees(case, certificate, **changes):
    result = fitproof.fit(**(changes or case))
    bounds = rounding_bounds(case, certificate)
    for name in "ab":
        assert abs(result.parameters[name] - float(certificate.parameters[name])) <= bounds[name]
    assert abs(result.chi_squared - float(certificate.chi_squared)) <= bounds["chi_squared"]
    for key in COVARIANCES:
        true = np.array(getattr(certificate, key), dtype=float)
        size = np.sqrt(np.outer(np.diag(true), np.diag(true)))
        assert (abs(np.array(getattr(result, key)) - true) <= bounds["covariance"] * size).all()
    assert (
        abs(sum(r * r for r in result.weighted_residuals) - result.chi_squared)
        <= bounds["chi_squared"]
    )


@settings(max_examples=3 * settings().max_examples)
@given(calibrations())
def test_float64_agrees_with_the_proof_and_mpmath(case):
    # A proved certificate has passed the mpmath cross-check.
    case["scale"] = "known"
    assert_float_agrees(case, certified(**case))


@settings(max_examples=settings().max_examples // 3)
@given(calibrations(max_points=4))
def test_the_proof_agrees_with_a_textbook_minimisation(case):
    certificate = certified(**case)
    start = [float(value) for value in certificate.parameters.values()]
    found = textbook_fit(case["x"], case["y"], whole_covariance(case).tolist(), start)
    ends = [*certificate.enclosures["parameters"].values(), certificate.enclosures["chi_squared"]]
    for value, (low, high) in zip(found, ends, strict=True):
        assert exact(low) - PRINTED**2 <= value <= exact(high) + PRINTED**2


@given(calibrations(), st.integers(-(10**12), 10**12), st.integers(-(10**12), 10**12))
def test_shifting(case, dx, dy):
    before = certified(**case)
    shifted = {k: [Fraction(v) + d for v in case[k]] for k, d in (("x", dx), ("y", dy))}
    after = certified(**case | shifted)
    a, b = map(exact, before.parameters.values())
    assert (after.parameters["b"], after.chi_squared) == (
        before.parameters["b"],
        before.chi_squared,
    )
    error = abs(exact(after.parameters["a"]) - (a + dy - b * dx))
    assert error <= PRINTED * (abs(a) + abs(dy) + abs(b * dx))
    assert_covariances_transform(before, after, [[1, -dx], [0, 1]])
    assert (
        abs(fitproof.fit(**case | shifted).parameters["b"] - b)
        <= rounding_bounds(case, before)["b"]
    )


FACTORS = st.builds(
    lambda k, power: k * Fraction(10) ** power,
    st.sampled_from([-7, -1, 1, 3]),
    st.integers(-30, 30),
)


@given(calibrations(*WITH_UNCERTAINTIES), FACTORS, FACTORS)
def test_scaling(case, p, q):
    factors = {"x": p, "y": q, "u_x": abs(p), "u_y": abs(q), "cov_xy": p * q, "cov_y": q * q}
    units = np.repeat([p, q], len(case["x"]))
    factors["cov"] = np.outer(units, units)
    scaled = {k: np.frompyfunc(Fraction, 1, 1)(np.array(v)) * factors[k] for k, v in case.items()}
    before, after = certified(**case), certified(**scaled)
    assert after.chi_squared == before.chi_squared
    for name, factor in (("a", q), ("b", q / p)):
        expected = exact(before.parameters[name]) * factor
        assert abs(exact(after.parameters[name]) - expected) <= PRINTED * abs(expected)
    assert_covariances_transform(before, after, [[q, 0], [0, q / p]])
    slope = fitproof.fit(**scaled).parameters["b"] * float(p / q)
    assert abs(slope - float(before.parameters["b"])) <= rounding_bounds(case, before)["b"]


@given(calibrations(), st.data())
def test_reordering(case, data):
    m = len(case["x"])
    order = np.array(data.draw(st.permutations(range(m))))
    reordered = {}
    for name, values in case.items():
        index = np.concatenate([order, order + m]) if name == "cov" else order
        reordered[name] = np.array(values)[np.ix_(*[index] * np.ndim(values))]
    assert numbers(certified(**reordered)) == numbers(certified(**case))


@given(calibrations(*WITH_UNCERTAINTIES))
def test_exchanging_x_and_y(case):
    m = len(case["x"])
    swapped = {
        "x": case["y"],
        "y": case["x"],
        "cov": np.roll(whole_covariance(case), (m, m), (0, 1)),
    }
    before, after = certified(**case), certified(**swapped)
    a, b = map(exact, before.parameters.values())
    assert after.chi_squared == before.chi_squared
    for name, expected in (("a", -a / b), ("b", 1 / b)):
        assert abs(exact(after.parameters[name]) - expected) <= PRINTED * abs(expected)
    assert_covariances_transform(before, after, [[-1 / b, a / b**2], [0, -1 / b**2]])
    assert_float_agrees(swapped, after)


@given(calibrations("ols", "wls", "gdr", "paired", "gmr"))
def test_the_general_methods_reduce_to_the_special_ones(case):
    m, points, u = len(case["x"]), {"x": case["x"], "y": case["y"]}, whole_covariance(case)
    special = certified(**case, scale="known")
    forms = [{"cov": u}]
    if "cov_xy" not in case:
        forms.append({"cov_x": u[:m, :m], "cov_y": u[m:, m:]})
    if not {"cov_xy", "cov_y"} & case.keys():
        roots = np.sqrt(np.diag(u))
        forms += [{"factor": np.diag(roots)}, {"u_x": roots[:m], "u_y": roots[m:], "r_xy": 0}]
        forms.append({"u_x": roots[:m], "cov_y": u[m:, m:]})
    for form in forms:
        assert numbers(certified(**points, **form)) == numbers(special)
        assert_float_agrees(case, special, **points, **form)


@given(calibrations())
def test_the_standards_iteration_ends_at_the_result(case):
    result = fitproof.fit(**case, scale="known", steps=True)
    last = result.steps[-1]["values"]
    # The iteration stops at corrections of 1e-10 u. Its normal equations square the condition.
    bound = 1e-10 + EPS * np.linalg.cond(np.column_stack([np.ones(len(case["x"])), case["x"]])) ** 2
    for name in "ab":
        u = result.uncertainties[name]
        assert (
            abs(last[name] - result.parameters[name])
            <= bound * u + rounding_bounds(case, result)[name]
        )
        assert last[f"u({name})"] == pytest.approx(u, rel=100 * bound)


@settings(max_examples=settings().max_examples // 2)
@given(calibrations(*WITH_UNCERTAINTIES, max_points=4))
def test_propagated_covariance_is_that_of_refitting(case):
    h, columns = Fraction(1, 10**20), []
    for name in "xy":
        for k in range(len(case["x"])):
            fits = []
            for step in (h, -h):
                moved = [Fraction(v) + step * (i == k) for i, v in enumerate(case[name])]
                fits.append(certified(**case | {name: moved}, digits=60).parameters)
            columns.append([(exact(fits[0][p]) - exact(fits[1][p])) / (2 * h) for p in "ab"])
    s = np.array(columns).T
    expected = s @ np.frompyfunc(Fraction, 1, 1)(whole_covariance(case)) @ s.T
    error = abs(matrix(certified(**case).covariance_propagated) - expected)
    assert (error**2 <= PRINTED**2 * np.outer(np.diag(expected), np.diag(expected))).all()
