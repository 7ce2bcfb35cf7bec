from decimal import Context, Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest

import fitproof
from fitproof.derive.curve.model import Model
from fitproof.derive.text.functions import FUNCTIONS, ordinary
from fitproof.derive.text.parser import parse
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import State, linearise
from fitproof.numeric.numbers.nested import follow, leaves
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.roots import enclose_roots
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.curve.minimum import interval_newton
from fitproof.verify.proof.fit import prove
from support import TABLE_10

CASE = TABLE_10 | {"r_xy": "0.2", "model": "y + sin(y)/4 = a*x^b", "start": {"a": 2, "b": 1}}
CASE |= {"predict": 9, "u_predict": "0.1", "evaluate": 2, "u_evaluate": "0.1"}
NONE = np.empty(0)


@pytest.fixture(scope="module")
def certificate():
    return fitproof.certify(**CASE)


def test_a_thousand_digits_of_a_nonlinear_fit():
    found = fitproof.certify([-1, 1], [9, 9], model="exp(k*x)", start={"k": 1}, digits=1000)
    with mpmath.workdps(1100):
        assert found.parameters["k"] == mpmath.nstr(mpmath.acosh(4.5), 1000, strip_zeros=False)


def test_enclosures_hold_the_answer_at_twice_the_precision(certificate):
    fine = fitproof.certify(**CASE, digits=60).to_dict()
    for path, end in leaves(certificate.enclosures):
        difference = Fraction(follow(fine, path[:-1])) - Fraction(end)
        assert difference >= 0 if path[-1] == 0 else difference <= 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_the_same_in_all_three_arithmetics(name):
    argument = f"{1 if 'cosh' in name else 0} + x/10 + k"
    x, model = np.array([1, 2, 3]), f"{name}({argument})"
    y = [float(ordinary(parse(model)[0]).subs({"x": v, "k": 0.3})) + 0.001 * (-1) ** v for v in x]
    found = fitproof.certify(x, y, u_x=0.01, u_y=0.01, model=model, start={"k": 0.25}, digits=20)
    assert float(found.parameters["k"]) == pytest.approx(0.3, abs=0.01)
    assert found.status == "proved"
    assert found.float64_digits["parameters"] >= 10


@pytest.mark.parametrize(
    "path",
    [
        ("parameters", "b"),
        ("covariance_hessian", 0, 1),
        ("predictions", 0, "solutions", 0, "u_x_propagated"),
        ("evaluations", 0, "y"),
        ("problem", "x", 2),
        ("problem", "r_xy", 0),
    ],
    ids=str,
)
def test_a_changed_digit_is_refuted(certificate, path):
    document = certificate.to_dict()
    holder = follow(document, path[:-1])
    holder[path[-1]] = str(
        Context(30 if path[0] != "problem" else 20).next_plus(Decimal(holder[path[-1]]))
    )
    assert fitproof.recheck(document).verdict == "refuted"


def test_a_changed_model_is_refuted_and_a_local_minimum_is_never_confirmed_as_global(certificate):
    document = certificate.to_dict()
    assert fitproof.recheck(document).verdict == "confirmed"
    assert fitproof.recheck(document | {"minimum": "global"}).verdict == "undecided"
    for text in ("y + sin(y)/4.000001 = a*x^b", "a*x^c", "a*(x"):
        changed = document | {"model": text, "problem": document["problem"] | {"model": text}}
        assert fitproof.recheck(changed).verdict == "refuted"


@pytest.mark.parametrize("kernel", ["equation", "jacobian", "hessian", "slope", "bend"])
def test_a_fault_in_a_generated_kernel_is_caught(monkeypatch, kernel):
    sound, right = Model.function, fitproof.certify(**CASE, digits=10)

    def faulty(model, name, target):
        function = sound(model, name, target)
        if (name, target) != (kernel, "arb"):
            return function
        return lambda *args: (function(*args)[0] + flint.fmpq(1, 10**6), *function(*args)[1:])

    monkeypatch.setattr(Model, "function", faulty)
    found = fitproof.certify(**CASE, digits=10, max_bits=200)
    assert found.status == "undecided"
    assert found.covariance_propagated == right.covariance_propagated


def test_the_test_refuses_a_box_without_the_root():
    problem = make_problem({"x": [-1, 1], "y": [9, 9], "model": "exp(k*x)"})
    with working_precision(200):
        root = flint.arb(4.5).acosh()
        at = linearise(Data(problem, BALLS), State(np.array([(root + 2.0**-60).mid()]), NONE, NONE))
        assert interval_newton(at, State(np.array([2.0**-61]), NONE, NONE)) is None
        assert (
            interval_newton(at, State(np.array([2.0**-58]), NONE, NONE))
            .state.theta[0]
            .contains(root)
        )


def test_a_maximum_is_not_proved():
    with pytest.raises(UnprovedError, match="positive definite"):
        prove(
            make_problem({"x": [-1, 1], "y": [9, 9], "model": "exp(k*x)"}),
            [{"k": Fraction(0)}],
            20,
            400,
        )


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(("height", "is_minimum"), [("0.25", True), ("5", False)])
def test_a_foot_point_that_is_no_minimum_is_not_proved(dense, height, is_minimum):
    """Far above a parabola's vertex, the vertex is the farthest point nearby, not the nearest."""
    covariance = {"cov": np.eye(4)} if dense else {"u_x": 1, "u_y": 1}
    y = [height, f"-{height}"]
    problem = make_problem({"x": [0, 0], "y": y, "model": "a + x^2", **covariance})
    with working_precision(200):
        data, small = Data(problem, BALLS), 2.0**-60
        at = linearise(data, State(BALLS.zeros(1), BALLS.zeros(4), data.y))
        radius = State(np.full(1, small), np.full(4, small), np.full(2, small))
        if is_minimum:
            assert interval_newton(at, radius).state.theta[0].contains(0)
        else:
            with pytest.raises(UnprovedError, match="positive definite"):
                interval_newton(at, radius)


def test_a_double_root_is_not_enclosed():
    with working_precision(100):
        simple = enclose_roots(lambda v: (v * v - 2, 2 * v), np.array([1.4]))[0]
        assert simple.overlaps(flint.arb(2).sqrt())
        assert simple.rad() < 1e-25
        assert not enclose_roots(lambda v: (v * v, 2 * v), np.array([1e-9]))[0].is_finite()
