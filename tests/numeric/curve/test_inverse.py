"""The search for the x of a reading, and the branches of an implicit model."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest

import fitproof
from fitproof.verify.proof.curve import minimum as curve_proof
from support import EPS

BOTH = pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
CIRCLE = {"u_y": "0.02", "model": "x^2 + y^2 = R^2", "start": {"R": 5}}
ZIGZAG = CIRCLE | {"x": [-4, -3, -1, 1, 3, 4], "y": [3.01, -4.01, 4.89, -4.91, 4.02, -2.99]}
HALVES = CIRCLE | {"x": [-4, -3, 3, 4], "y": [3.01, 4.01, -4.02, -2.99]}
UPPER = CIRCLE | {"x": [-4, -3, 0, 3, 4], "y": [3.01, 4.01, 5, 4.02, 2.99]}
SQUARES = ["1.1", "3.9", "9.1", "16", "25.2", "35.9", "49"]
QUADRATIC = "a + b*x + c*x^2"


def roots(result):
    assert getattr(result, "status", "proved") == "proved"
    return [[float(s["x"]) for s in reading["solutions"]] for reading in result.predictions]


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@BOTH
@pytest.mark.parametrize("case", [ZIGZAG, HALVES])
def test_a_circle_gives_each_of_its_two_roots_once(call, case):
    readings = [3.5, 4.5, -3.5, 4.8, -4.5]
    result = call(**case, predict=readings)
    halves = np.sqrt(float(result.parameters["R"]) ** 2 - np.square(readings))
    assert roots(result) == [pytest.approx([-x, x], rel=64 * EPS) for x in halves]


def test_one_root_reached_twice_is_not_proved(monkeypatch):
    sound = curve_proof.float_guesses

    def doubled(problem, start):
        return replace(sound(problem, start), roots=[np.array([3.5, 3.6])])

    monkeypatch.setattr(curve_proof, "float_guesses", doubled)
    found = fitproof.certify(**ZIGZAG, predict=3.5, digits=10, max_bits=200)
    assert found.status == "undecided"
    assert "distinct" in found.reason


@BOTH
def test_other_branches_are_pointed_out(call):
    mixed = call(**ZIGZAG, evaluate=[2, 2.5])
    assert warned(mixed, "lie on different branches")
    assert warned(mixed, "more than one y at the evaluation (number 1, 2)")
    assert not warned(call(**UPPER, evaluate=2, predict=4), "branch")
    assert warned(call(**UPPER, predict=[4, -4]), "(number 2) is on another branch")


@pytest.mark.parametrize(
    ("origin", "points", "degree"), [(10**6, 4, 2), (2000, 7, 4), (20000, 7, 4)]
)
def test_a_root_is_found_where_float64_has_no_digits(origin, points, degree):
    model = " + ".join(f"c{k}*x^{k}" for k in range(degree + 1))
    x, y = np.arange(1, points + 1), SQUARES[:points]
    found = fitproof.certify(origin + x, y, u_y="0.1", model=model, predict=5)
    centred = np.polynomial.Polynomial.fit(x, np.array(y, dtype=float) - 5, degree).roots()
    (expected,) = [r.real for r in centred if not r.imag and 1 < r.real < points]
    assert roots(found) == [pytest.approx([origin + expected], rel=16 * EPS)]
    assert fitproof.recheck(found).verdict == "confirmed"


def test_float64_finds_a_root_in_its_rounding_noise():
    result = fitproof.fit(10**6 + np.arange(1, 5), SQUARES[:4], model=QUADRATIC, predict=5)
    assert roots(result) == [pytest.approx([1000002.2365], abs=0.01)]


@BOTH
def test_a_root_beside_the_edge_of_the_domain(call):
    case = {"x": [1, 100, 10000], "y": ["1.01", "4.99", "9.01"], "u_y": "0.01"}
    result = call(**case, model="a + b*log10(x)", predict=["0.99", -59])
    # The line through (0, 1.01), (2, 4.99) and (4, 9.01) is 3.01/3 + 2 log10(x).
    expected = [float(10 ** ((y - mpmath.mpf("3.01") / 3) / 2)) for y in (0.99, -59)]
    assert roots(result) == [pytest.approx([x], rel=1e-12, abs=0) for x in expected]
    assert result.predictions[0]["extrapolated"]


@BOTH
@pytest.mark.parametrize("vertex", [40, 33, 0])
def test_a_reading_that_the_curve_only_touches(call, vertex):
    x = range(-1, 7)
    y = [f"{(10 * v - vertex) ** 2}e-2" for v in x]
    result = call(list(x), y, u_y="0.1", model=QUADRATIC, predict=0)
    assert roots(result) == [[]]
    assert warned(result, "meets the reading (number 1) where, to within rounding, it is flat")


@BOTH
def test_no_root_is_reported_as_the_result_of_a_search(call):
    result = call([10, 11, 12, 13], [10, 11, 12, 13], u_y=1, model="b*x", predict=3)
    assert roots(result) == [[]]
    assert warned(result, "no x was found between 7 and 16")
    assert warned(result, "is not proved")


def test_a_jump_is_no_root():
    x = [-2, -1, 1, 2]
    result = fitproof.fit(x, [-3, -2, 2, 3], u_y=1, model="a*x + b*abs(x)/x", predict=0.5)
    assert roots(result) == [[]]
