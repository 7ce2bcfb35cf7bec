"""Relative weights, against the normal equations in fractions and against SciPy."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import curve_fit

import fitproof
from support import exact, matches_print

X = ["1.0", "2.0", "5.0", "10.0", "50.0", "100.0", "500.0"]
Y = ["0.0112", "0.0205", "0.0531", "0.099", "0.52", "0.97", "5.4"]
W = ["1.0", "0.25", "0.04", "0.01", "0.0004", "0.0001", "4e-06"]
WEIGHTS = {
    "1/x": [1 / exact(x) for x in X],
    "1/x^2": [1 / exact(x) ** 2 for x in X],
    "1/y": [1 / exact(y) for y in Y],
    "1/y^2": [1 / exact(y) ** 2 for y in Y],
    "column": [Fraction(n) for n in (3, 7, 2, 5, 11, 6, 1)],
}


def table(heading="weight", third=W):
    return f"x,y,{heading}\n" + "".join(
        f"{x},{y},{w}\n" for x, y, w in zip(X, Y, third, strict=True)
    )


def weighted_line(w):
    """a, b, s^2, and the variances and covariance."""
    x, y = (np.array([exact(v) for v in values]) for values in (X, Y))
    w = np.array(w)
    s, s_x, s_xx, s_y, s_xy = w.sum(), w @ x, w @ x**2, w @ y, w @ (x * y)
    det = s * s_xx - s_x**2
    a, b = (s_xx * s_y - s_x * s_xy) / det, (s * s_xy - s_x * s_y) / det
    s2 = w @ (y - a - b * x) ** 2 / (len(x) - 2)
    return a, b, s2, s2 * s_xx / det, s2 * s / det, -s2 * s_x / det


def argument(kind):
    return WEIGHTS[kind] if kind == "column" else kind


@pytest.mark.parametrize("kind", WEIGHTS)
def test_a_line_is_proved_exactly_stored_and_rechecked(kind):
    a, b, s2, var_a, var_b, cov = weighted_line(WEIGHTS[kind])
    found = fitproof.certify(X, Y, weights=argument(kind), digits=50)
    assert (found.proof, found.method, found.scale) == ("exact", "WLS", "estimated")
    printed = [*found.parameters.values(), found.scale_factor, *np.ravel(found.covariance)]
    right = [a, b, s2, var_a, cov, cov, var_b]
    for text, value in zip(printed, right, strict=True):
        assert abs(exact(text) - value) <= abs(value) / 10**49
    document = json.loads(found.to_json())
    assert fitproof.recheck(document).verdict == "confirmed"
    document["problem"]["weights"] = "1/x" if kind != "1/x" else "1/y"
    assert fitproof.recheck(document).verdict == "refuted"
    fast = fitproof.fit(X, Y, weights=argument(kind))
    numbers = [*fast.parameters.values(), fast.scale_factor, *np.ravel(fast.covariance)]
    assert numbers == pytest.approx(list(map(float, right)), rel=1e-11, abs=0)


def test_readings_have_their_own_uncertainty_and_no_scale():
    a, b, _, var_a, var_b, cov = weighted_line(WEIGHTS["1/y"])
    x = (1 - a) / b
    found = fitproof.certify(X, Y, weights="1/y", predict=1, u_predict="0.03", evaluate=20)
    variance = (var_a + 2 * x * cov + x * x * var_b + Fraction(9, 10000)) / b**2
    assert float(found.predictions[0]["u_x"]) ** 2 == pytest.approx(variance, rel=1e-14)
    variance = var_a + 40 * cov + 400 * var_b
    assert float(found.evaluations[0]["u_y"]) ** 2 == pytest.approx(variance, rel=1e-14, abs=0)


@pytest.mark.parametrize("model", ["a*x^b", "log(y) = log(a) + b*log(x)"])
def test_a_curve(model):
    x, y = np.array(X, float), np.array(Y, float)
    right, covariance = curve_fit(
        lambda x, a, b: a * x**b, x, y, [0.01, 1], sigma=np.sqrt(y), xtol=1e-14, ftol=1e-14
    )
    found = fitproof.certify(X, Y, model=model, weights="1/y", start={"a": 0.01, "b": 1})
    assert found.status == "proved"
    assert np.array([*found.parameters.values()], float) == pytest.approx(right, rel=1e-7)
    assert np.array(found.covariance, float) == pytest.approx(covariance, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "keywords", [{"model": "b*x"}, {"fix": {"a": 0}}, {"model": "x = y/b", "start": {"b": 0.01}}]
)
def test_through_the_origin_one_over_x_gives_the_ratio_of_the_sums(keywords):
    found = fitproof.certify(X, Y, weights="1/x", **keywords)
    b = sum(map(exact, Y)) / sum(map(exact, X))
    assert abs(exact(found.parameters["b"]) - b) <= b / 10**29


def test_steps_and_monte_carlo_follow_the_weights():
    a, b, _, var_a, *_ = weighted_line(WEIGHTS["1/y^2"])
    found = fitproof.fit(X, Y, weights="1/y^2", steps=True, monte_carlo=20000)
    (step,) = found.steps
    assert step["columns"]["w"] == pytest.approx([1 / float(y) for y in Y])
    assert [step["values"][name] for name in "ab"] == pytest.approx([a, b])
    # Student's t with 5 degrees of freedom has the variance 5/3.
    (u_a, _) = (row["u"] for row in found.monte_carlo["outputs"].values())
    assert u_a == pytest.approx(float(var_a * 5 / 3) ** 0.5, rel=0.05)


def test_diagnostics_and_rival_models_are_weighted(cli, write):
    arguments = ["--weights", "weight", "--diagnostics", "--against", "b*x", "--json"]
    diagnostics, models = cli("certify", write(table()), *arguments).json["analyses"]
    x, y = np.array(X, float), np.array(Y, float)
    q = np.linalg.qr(np.column_stack([1 / x, x / x]))[0]
    leverages = np.array(diagnostics["values"]["points"]["leverage"], float)
    assert leverages == pytest.approx((q * q).sum(axis=1))
    squares = float(models["values"]["models"][1]["chi_squared"])
    assert squares == pytest.approx(np.var(y / x) * 7, rel=1e-12, abs=0)


def test_a_certificate_tests_a_program_that_knows_only_u_y(tmp_path):
    fitproof.certify(X, Y, weights="1/x", out=(path := tmp_path / "c.json"))

    def polyfit(case, power):
        assert case["scale"] == "estimated"
        w = np.array(case["u_y"]) ** power
        (b, a), cov = np.polyfit(case["x"], case["y"], 1, w=w, cov=True)
        return {"parameters": {"a": a, "b": b}, "covariance": cov[::-1, ::-1].tolist()}

    assert fitproof.check(lambda case: polyfit(case, -1), path).verdict == "pass"
    run = fitproof.check(lambda case: polyfit(case, 0), path, shrink=False)
    assert run.verdict == "fail"
    fitproof.generate(path, tmp_path / "suite")
    assert "x,y,u_y\n1.0,0.0112,1.0\n" in (tmp_path / "suite/cases/c.csv").read_text()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"x": [0, 1, 2], "weights": "1/x^2"}, "x in row 1 is 0.*infinite"),
        ({"y": [1, -2, 2], "weights": "1/y"}, "y in row 2 is -2.*negative"),
        ({"x": [1e-200, 1, 2], "weights": "1/x^2"}, "row 1 is outside"),
        ({"weights": [1, 0, 1]}, "weight in row 2 is 0.*positive"),
        ({"weights": [1, 1, -1]}, "weight in row 3 is -1.*positive"),
        ({"weights": [1, 1]}, "one weight for each"),
        ({"weights": "1/z"}, "Choose one of 1/x"),
        ({"weights": "1/x", "u_y": 1}, "both weights and u_y"),
        ({"weights": "1/x", "u_x": 1}, "both weights and u_x"),
        ({"weights": "1/x", "cov_y": np.eye(3)}, "both weights and cov_y"),
        ({"weights": "1/x", "response": "log(y)"}, "with a response"),
        ({"weights": "1/x", "method": "reweighted"}, "use least-squares"),
        ({"x": {"T": [1, 2, 3]}, "model": "b*T", "weights": "1/x"}, "need an x"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.fit(**{"x": [1, 2, 3], "y": [2, 4, 7]} | keywords)


@pytest.mark.parametrize("weights", ["weight", "WEIGHT", "1/x^2", "1/X**2", "1/x2"])
def test_the_command_shows_the_weights(cli, write, tmp_path, weights):
    run = cli("fit", write(table()), "--weights", weights, "--json")
    assert matches_print(repr(run.json["parameters"]["a"]), "0.00084585")
    assert matches_print(repr(run.json["parameters"]["b"]), "0.01018863")
    assert "Relative weights" in cli("fit", write(table()), "--weights", weights).out


def test_the_report_lists_the_weights(tmp_path):
    fitproof.fit(X, Y, weights="1/x^2", report=(page := tmp_path / "r.html"))
    html = page.read_text(encoding="utf-8")
    assert all(text in html for text in ("Relative weights: 1/x^2", "weight 1/x^2", ">0.0004<"))


@pytest.mark.parametrize(
    "heading",
    [
        "weight",
        "Weights",
        "w",
        "W",
        "wt",
        "w_i",
        "w(y)",
        "Gewicht",
        "poids",
        "1/s^2",
        "1/sigma²",
        "1/u(y)^2",
        "1/var",
        "inv_var",
        "stat. weight",
        "weight (1/u^2)",
        "1/x^2",
    ],
)
def test_a_column_of_weights_is_never_advised_as_an_uncertainty(cli, write, heading):
    path = write(table(heading))
    run = cli("fit", path)
    assert "--weights" in run.out + run.err
    assert "u_y=" not in run.out + run.err
    for command in (
        ["smooth", "polynomial", "--degree", 1],
        ["compare"],
        ["stats", "weighted-mean"],
    ):
        run = cli(*command, path)
        said = " ".join((run.out + run.err).split())
        assert "like weights" in said
        assert "u_y=" not in said
        assert "--weights" not in said


def test_weights_and_uncertainties_that_change_places(cli, write):
    assert "UPSIDE DOWN" in cli("fit", write(table()), "--column", "u_y=weight").out
    assert "opposite of weights" in cli("fit", write(table("u_y")), "--weights", "u_y").err
    assert "LARGER" in cli("fit", write(table("SD")), "--weights", "SD").out
    assert "u_y=" in cli("fit", write(table("weight error"))).err


def test_errors_name_the_line_and_the_choices(cli, write):
    path = write(table("w", [*W[:-1], "0"]))
    assert "row 7 (line 8 of data.csv) is 0" in cli("fit", path, "--weights", "w").err
    assert "neither a rule nor a column" in cli("fit", path, "--weights", "1/z").err
    assert "both weights and u_y" in cli("fit", path, "--weights", "1/x", "--u-y", 1).err
