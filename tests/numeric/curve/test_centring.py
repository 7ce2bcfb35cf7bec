import json
from decimal import Decimal

import numpy as np
import pytest
from scipy.optimize import curve_fit

import fitproof
from fitproof.derive.curve.model import make_model
from fitproof.derive.curve.shifts import shift_of
from support import COVARIANCES, matches_print

YEARS = np.arange(1990, 2021, 5)
GROWTH = [10.1, 27.0, 74.2, 200.5, 546.3, 1484.0, 4034.5]
MODEL = "a*exp(b*x)"
STAMP, T = 1_700_000_000, np.arange(40.0)


def amplitude_at_zero(y):
    """With its uncertainty, from SciPy's fit about the year 2005."""
    start = [200, 0.2 * np.sign(y[-1] - y[0])]
    (a, b), v = curve_fit(lambda t, a, b: a * np.exp(b * t), YEARS - 2005, y, start, xtol=1e-14)
    c = np.array([1, -2005 * a])
    return a * np.exp(-2005 * b), np.sqrt(c @ v @ c) * np.exp(-2005 * b)


@pytest.mark.parametrize("start", [None, {"a": 1, "b": 0.1}, {"a": 1}])
def test_growth_on_calendar_years(start):
    found = fitproof.fit(YEARS, GROWTH, model=MODEL, start=start)
    assert matches_print(str(found.parameters["a"]), "1.39663e-172")
    assert matches_print(str(found.parameters["b"]), "0.20000654")
    assert found.uncertainties["a"] / amplitude_at_zero(GROWTH)[1] == pytest.approx(1, rel=1e-5)
    assert any("The variance of a, 7.34e-347, is beyond" in text for text in found.warnings)


def test_a_variance_too_large_for_float64_is_left_out_and_said(cli, tmp_path):
    found = fitproof.fit(YEARS, GROWTH[::-1], model=MODEL)
    pair = found.parameters["a"], found.uncertainties["a"]
    assert pair == pytest.approx(amplitude_at_zero(GROWTH[::-1]), rel=1e-5)
    assert json.loads(found.to_json())["covariance"][0][0] is None
    rows = "".join(f"{x},{y}\n" for x, y in zip(YEARS, GROWTH[::-1], strict=True))
    (tmp_path / "t.csv").write_text("x,y\n" + rows)
    assert "beyond float64" in cli("fit", str(tmp_path / "t.csv"), "--model", MODEL).out


@pytest.mark.parametrize("y", [GROWTH, GROWTH[::-1]])
def test_such_a_variance_is_never_used_as_zero(y):
    found = fitproof.fit(YEARS, y, model=MODEL, monte_carlo=200)
    assert 0.7 < found.monte_carlo["outputs"]["a"]["u"] / found.uncertainties["a"] < 2
    with pytest.raises(fitproof.InputError, match="variance of a in fit is beyond"):
        fitproof.propagate("r = a*exp(2000*b)", fit=found)


def test_a_value_beyond_float64_is_named_by_fit_and_proved_by_certify():
    case = {"x": range(2016, 2021), "y": [16, 8, 4, 2, 1], "u_y": "0.1", "model": "a*exp(-k*x)"}
    with pytest.raises(fitproof.InputError, match=r"a = 1\.20\d*e\+608.*\(x - 2018\) for x"):
        fitproof.fit(**case)
    found = fitproof.certify(**case)
    assert found.status == "proved"
    assert abs(Decimal(found.parameters["a"]) / 2**2020 - 1) < 1e-25
    with pytest.raises(fitproof.InputError, match=r"beyond the range.*\(x - 1700000002\)"):
        fitproof.certify(**case | {"x": range(STAMP, STAMP + 5)})


@pytest.mark.parametrize(
    ("model", "y", "options"),
    [
        ("L/(1 + exp(-k*(x - m)))", 5 / (1 + np.exp(4 - T / 5)), {"bounds": {"m": (STAMP, None)}}),
        ("c + d*x + A*sin(w*x) + B*cos(w*x)", T / 9 + np.sin(T / 2), {}),
        ("exp(p - k*x)", 5 * np.exp(-T / 20), {"u_x": 0.01}),
        ("a + b*x + c*x^2 + d*x^3", (T / 20) ** 3, {}),
    ],
)
def test_every_number_on_time_stamps_is_that_of_the_proof(model, y, options):
    """The proof works in the user's own parameters, with x as it is."""
    case = {"x": STAMP + T[::2], "y": y[::2].round(2), "u_y": 0.01, "model": model, **options}
    case |= {"evaluate": [STAMP + 7.5], "predict": [3]}
    fast, proved = fitproof.fit(**case), fitproof.certify(**case)
    assert proved.status == "proved"

    def assert_same(ours, exact):
        assert np.array(ours) == pytest.approx(np.array(exact, dtype=float), rel=1e-5, abs=0)

    for key in ("parameters", "uncertainties"):
        assert_same(*(list(getattr(one, key).values()) for one in (fast, proved)))
    for key in COVARIANCES:
        assert_same(getattr(fast, key), getattr(proved, key))
    ours, exact = fast.evaluations[0], proved.evaluations[0]
    assert_same([ours["y"], ours["u_y"]], [exact["y"], exact["u_y"]])
    assert_same(*(list(one["sensitivities"].values()) for one in (ours, exact)))
    ours, exact = (one.predictions[0]["solutions"][0] for one in (fast, proved))
    assert_same([ours["x"] - STAMP, ours["u_x"]], [Decimal(exact["x"]) - STAMP, exact["u_x"]])


def test_a_phase_on_time_stamps_is_put_within_its_bounds():
    y = np.sin(T / 2).round(2)
    found = fitproof.fit(STAMP + T, y, model="a*sin(w*x + p)", bounds={"p": (10, 17)})
    a, p, w = found.parameters.values()
    assert 10 <= p <= 17
    assert a * np.sin(w * (STAMP + T) + p) == pytest.approx(y, abs=0.01)


def test_messages_and_steps_are_in_the_users_parameters():
    y, model = (5 / (1 + np.exp(4 - T / 5))).round(2), "L/(1 + exp(-k*(x - m)))"
    start = {"L": 4, "k": 0.1, "m": STAMP + 10}
    found = fitproof.fit(STAMP + T, y, model=model, start=start, steps=True)
    assert found.steps[0]["columns"]["m"][0] == STAMP + 10
    with pytest.raises(fitproof.ConvergenceError, match=r"m = 1\.7e\+09"):
        fitproof.fit(STAMP + T, y, model=f"q*{model}")


@pytest.mark.parametrize(
    "model",
    [
        "a*x^b",
        "a*(1 - exp(-k*x))",
        "a*sin(w*x)",
        "a + c*x^2",
        "a*exp(b*(x - 2000))",
        "a*exp(b*x) + a*exp(c*x)",
    ],
)
def test_a_model_that_a_shift_would_change_or_spoil_is_not_centred(model):
    assert shift_of(make_model(model, ()), "x", ()) is None
