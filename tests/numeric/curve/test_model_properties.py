from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitproof
from fitproof.numeric.numbers.double_double import DoubleDouble
from fitproof.strategies import STRUCTURES, calibrations
from support import COVARIANCES, EPS, exact, whole_covariance

FEW = settings(max_examples=max(settings().max_examples // 10, 3))
NUMBERS = ("parameters", "chi_squared", *COVARIANCES)


def numbers(certificate):
    assert certificate.status == "proved", certificate.reason
    uses = [
        {key: value for key, value in estimate.items() if key != "solutions"}
        for estimate in (*certificate.predictions, *certificate.evaluations)
    ]
    return [*(getattr(certificate, key) for key in NUMBERS), uses]


def centred(case):
    """Near the origin, where exponentials of x and y are tame. The shift is exact."""
    return case | {key: (np.array(case[key]) - round(np.mean(case[key]))).tolist() for key in "xy"}


@pytest.mark.parametrize("structure", STRUCTURES)
@FEW
@given(data=st.data())
def test_an_explicit_model_and_its_implicit_form_give_the_same_result(structure, data):
    case = centred(data.draw(calibrations(structure, min_points=4, max_points=5)))
    case |= {"evaluate": "0.3", "u_evaluate": "0.1", "digits": 20, "scale": "known"}
    f = "(a + b*x + exp(b*x/50))"
    explicit = fitproof.certify(**case, model=f)
    start = {name: round(float(value), 1) for name, value in explicit.parameters.items()}
    implicit = fitproof.certify(**case, model=f"y^3 + 9*y = {f}^3 + 9*{f}", start=start)
    assert numbers(implicit) == numbers(explicit)


@pytest.mark.parametrize("structure", STRUCTURES)
@FEW
@given(data=st.data())
def test_the_core_for_any_model_gives_the_straight_lines_digits(structure, data):
    case = data.draw(calibrations(structure, max_points=5))
    case |= {"predict": np.mean(case["y"]), "u_predict": 1, "evaluate": 1, "u_evaluate": 1}
    line, general = fitproof.certify(**case), fitproof.certify(**case, solver="levenberg-marquardt")
    assert general.clause is None
    assert numbers(general) == numbers(line)


@pytest.mark.parametrize(
    ("structure", "method"),
    [
        ("wls", None),
        ("paired", None),
        ("singular", None),
        ("paired", "effective-variance"),
        ("paired", "reweighted"),
    ],
)
@settings(max_examples=max(settings().max_examples // 15, 2))
@given(data=st.data())
def test_propagated_covariance_is_that_of_refitting(structure, method, data):
    case = centred(data.draw(calibrations(structure, max_points=3)))
    u = np.frompyfunc(Fraction, 1, 1)(whole_covariance(case))
    case |= {"model": "a + b*x + exp(b*x/9)", "method": method, "digits": 40}
    base = fitproof.certify(**case)
    h, columns = Fraction(1, 10**20), []
    for name in "xy":
        for k in range(3):
            moved = [Fraction(v) + h * (i == k) for i, v in enumerate(case[name])]
            fit = fitproof.certify(**case | {name: moved}, start=base.parameters).parameters
            columns.append([(exact(fit[p]) - exact(base.parameters[p])) / h for p in "ab"])
    s = np.array(columns).T
    expected = s @ u @ s.T
    error = (
        np.frompyfunc(exact, 1, 1)(np.array(base.covariance_propagated, dtype=object)) - expected
    )
    # A one-sided difference is right to about h, and the refits to 1e-40 / h.
    assert (error**2 <= (1000 * h) ** 2 * np.outer(np.diag(expected), np.diag(expected))).all()


FLOATS = st.floats(0.001, 1000) | st.floats(-1000, -0.001)


@given(FLOATS, FLOATS, FLOATS)
def test_double_double_has_twice_the_digits(p, q, r):
    value = (
        DoubleDouble(p, 0.0) ** 3 - np.float64(q) * DoubleDouble(r, 0.0)
    ) / 7 + 1 / DoubleDouble(r, 0.0)
    p, q, r = map(Fraction, (p, q, r))
    error = Fraction(value.high) + Fraction(value.low) - ((p**3 - q * r) / 7 + 1 / r)
    assert abs(error) <= 8 * EPS**2 * (abs(p**3) + abs(q * r) + abs(1 / r))
