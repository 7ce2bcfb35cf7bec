"""Slips in a model's text, which still leave a model that can be fitted."""

import pytest

import fitproof
from fitproof.formats.read.certificates import stored_problem
from support import matches_print

X, Y = [0, 1, 2, 3, 4, 5], ["5.1", "2.3", "1.4", "1.05", "1.02", "0.98"]


def table(*headings):
    """The first column is X, and any other is its square."""
    rows = [[x, *[x * x] * len(headings[1:]), y] for x, y in zip(X, Y, strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in [[*headings, "y"], *rows])


@pytest.mark.parametrize(
    ("model", "warning"),
    [
        ("a*e^(-x)+c", "e was FITTED"),
        ("mx", "does NOT use it. mx is read as one parameter. For a product, write m*x."),
        ("b*x + cx^2", "write c*x"),
    ],
)
def test_the_warning_is_in_the_certificate_and_in_its_problem(model, warning):
    found = fitproof.certify(X, Y, model=model, digits=5)
    assert warning in " ".join(found.warnings)
    assert warning in " ".join(stored_problem(found.to_dict()).remarks)


def test_what_was_meant_gets_no_warning():
    found = fitproof.certify(X, Y, model="a*exp(-x)+c")
    assert matches_print(found.parameters["a"], "4.1761705")
    assert matches_print(found.parameters["c"], "0.8766286")
    assert not found.warnings
    for model in ("a + b*x + c*x^2 + d*x^3 + e*x^4", "Vmax*x + c0"):
        # The quartic does turn.
        assert all("NOT MONOTONIC" in w for w in fitproof.fit(X, Y, model=model).warnings)


@pytest.mark.parametrize(
    ("headings", "model", "advice"),
    [
        (["x"], "a + bx", "write b*x"),
        (["x"], "a*exp(-kx) + c", "write k*x"),
        (["x"], "b0 + b1*x + b2x2", "write b2*x^2"),
        (["x"], "a + b*x + c*x2", "If x^2 is meant"),
        (["x"], "a + b*X", "write x for it"),
        (["x"], "a*exp(-k*t) + c", "t is read as a parameter, since the data have no column t"),
        (["x", "T"], "a + b*x + c*t", "--column t=T"),
        (["x", "P [kPa]"], "a + b*x + c*p", "--column p=P"),
        (["x", "T"], "a + b*x + cT", "write c*T"),
        (["x", "Temp"], "a + b*x + c*T", "--column T=Temp"),
        (["Zeit"], "a + b*t", "--column t=Zeit"),
    ],
)
def test_the_slip_is_named_in_place_of_a_flat_direction(cli, write, headings, model, advice):
    run = cli("fit", write(table(*headings)), "--model", model)
    assert run.status == 3
    assert advice in " ".join(run.err.split())
    assert "flat direction" not in run.err


def test_from_python_the_advice_names_no_option():
    with pytest.raises(fitproof.ConvergenceError, match="give the column T the name t"):
        fitproof.fit({"x": X, "T": Y}, Y, model="a + b*x + c*t")
    with pytest.raises(fitproof.InputError, match=r"write b\*x"):
        fitproof.fit(X, Y, model="a + bx", predict=2)


@pytest.mark.parametrize(
    ("model", "slips"), [("a*x^2 + bx", 1), ("a*x + bx2", 1), ("c0 + cx*x + cx2*x^2", 0)]
)
def test_a_missing_star_is_named_although_the_fit_succeeds(model, slips):
    found = fitproof.fit([1, 2, 3, 4], [3, 8, 15, 25], model=model)
    assert sum("read as one parameter" in warning for warning in found.warnings) == slips
