"""A model or a formula must have a value as it is written, whatever SymPy cancels."""

import numpy as np
import pytest
from flint import arb, fmpq

import fitproof
from fitproof.derive.text.parser import restrictions
from fitproof.verify.proof import fit as proof
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.domain import NoValueError, require_value

FALLING = {"x": [1, 2, 3, 4, 5], "y": ["-2.1", "-3.9", "-6.2", "-7.8", "-10.1"], "u_y": "0.2"}


@pytest.mark.parametrize("make", [fitproof.fit, fitproof.certify])
@pytest.mark.parametrize(
    ("model", "more", "message"),
    [
        ("a+sqrt(b)^2*x", {}, r"sqrt\(b\) .* at the fitted"),
        ("a+exp(log(b))*x", {"u_x": "0.1"}, r"log\(b\)"),
        ("a+b*x*(x-2)/(x-2)", {}, "in row 2, .* exactly zero"),
        ("a+b*x+0*log(4-x)", {}, "in row 4"),
        ("y/(x-3) = a+b/(x-3)", {}, "in row 3"),
        ("exp(log(y)) = a+b*x", {}, r"log\(y\) .* in row 1"),
        ("a+b*x+(c+d-0.3)/(c+d-0.3)", {"fix": {"c": "0.1", "d": "0.2"}}, "fixed"),
        ("a+b*sqrt(x)^2", {"evaluate": [1, -1]}, "at evaluation 2"),
        ("a+b*sqrt(x)^2", {"predict": [-4, 5]}, "at the x of reading 2"),
        ("a+b*x", {"response": "sqrt(y)^2", "u_y": None}, "for y in row 1"),
    ],
)
def test_a_model_without_a_value_is_refused(make, model, more, message):
    with pytest.raises(fitproof.InputError, match=message):
        make(**FALLING | more, model=model)


@pytest.mark.parametrize("certify", [False, True])
def test_comparisons_and_analyses_refuse_it_too(certify):
    with pytest.raises(fitproof.InputError, match="even if it cancels"):
        fitproof.regression.diagnostics(**FALLING, model="a+sqrt(b)^2*x", certify=certify)
    with pytest.raises(fitproof.InputError, match="even if it cancels"):
        fitproof.compare(
            FALLING["x"], FALLING["y"], model="a+sqrt(b)^2*x", variance="a0", certify=certify
        )


@pytest.mark.parametrize("model", ["a-sqrt(b)^2*x", "a-b*x*(x-1)^0", "a-b*x+0*sqrt(x-1)"])
def test_a_model_with_a_value_is_proved(model):
    """Sxy / Sxx = -19.9 / 10."""
    assert fitproof.certify(**FALLING, model=model, digits=4).parameters["b"] == "1.990"


def test_one_bad_row_of_many_is_found():
    x = np.arange(5000.0)
    with pytest.raises(fitproof.InputError, match="in row 3211"):
        fitproof.fit(x, 2 * x + np.sin(x), model="a+b*x*(x-3210)/(x-3210)")


@pytest.mark.parametrize("more", [{}, {"u_x": "0.1"}])
def test_a_released_certificate_without_a_value_is_refuted(monkeypatch, more):
    with monkeypatch.context() as patch:
        patch.setattr(proof, "require_model_value", lambda problem, tree: None)
        certificate = fitproof.certify(**FALLING, **more, model="a+sqrt(b)^2*x")
    outcome = fitproof.recheck(certificate)
    assert (outcome.verdict, "sqrt(b)" in outcome.findings[0]) == ("refuted", True)


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(
    "formulae",
    [
        "y = c*(a+b-d)/(a+b-d)",
        "y = c + 0*log(a+b-d)",
        "y = c*exp(log(a-b))",
        "y = c*sin(asin(a+1))",
        "y = c*((a-b)^d)^0",
        ["s = a + b", "t = s - d", "y = c*t/t"],
        ["s = sqrt(a)", "t = s^2 - a", "y = c*t/t"],
    ],
    ids=str,
)
def test_a_formula_without_a_value_is_refused(formulae, certify):
    inputs = {"a": "0.1", "b": "0.2", "d": "0.3", "c": "1.0(1)"}
    with pytest.raises(fitproof.InputError, match="even if it cancels"):
        fitproof.propagate(formulae, inputs, certify=certify)


def test_a_divisor_that_no_ball_tells_from_zero_is_not_proved():
    arguments = "y = c*sin(pi*a)/sin(pi*a)", {"a": 1, "c": "1.0(1)"}
    assert fitproof.propagate(*arguments, certify=True, digits=3).status == "undecided"
    assert "could not be shown to have a value" in fitproof.propagate(*arguments).warnings[0]


def test_rationals_and_balls_are_judged_for_all_their_points():
    parts, place = restrictions("sqrt(x-b)^2"), "at foot {}".format
    require_value(parts, {"x": np.array([fmpq(1, 3), arb(2, 1)]), "b": fmpq(1, 3)}, place)
    with pytest.raises(UnprovedError, match="at foot 1"):
        require_value(parts, {"x": np.array([fmpq(1), arb(0, 1)]), "b": fmpq(1, 3)}, place)
    with pytest.raises(NoValueError, match="at foot 1"):
        require_value(parts, {"x": np.array([arb(0, 1), arb(-2, 1)]), "b": fmpq(1, 3)}, place)
