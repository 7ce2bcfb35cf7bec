from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import fitproof
from support import COVARIANCES, EPS, TABLE_10, TWO_MINIMA, exact, matches_print

QUADRATIC = {
    "x": [1, 2, 3, 4, 5],
    "y": ["-0.13", "-0.16", "-0.24", "-0.22", "-0.15"],
    "model": "c0 + c1*x + c2*x^2",
}
# NIST StRD BoxBOD, from Box, Hunter and Hunter (1978).
BOX_BOD = {
    "x": [1, 2, 3, 5, 7, 10],
    "y": [109, 149, 149, 191, 213, 224],
    "model": "b1*(1 - exp(-b2*x))",
}
BOTH = pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])


def assert_printed(values, printed):
    assert all(matches_print(str(v), p) for v, p in zip(values, printed.split(), strict=True)), (
        values
    )


@BOTH
def test_a_parameter_near_zero_keeps_its_uncertainty(call):
    assert_printed(call(**QUADRATIC).uncertainties.values(), "0.0601189 0.0458146 0.00749149")


@BOTH
def test_strong_curvature_gives_both_uncertainties_and_a_warning(call):
    result = call(**BOX_BOD, start={"b1": 1, "b2": 1})
    assert_printed(result.uncertainties.values(), "12.354515176 0.10455993237")
    propagated = [Decimal(result.covariance_propagated[j][j]).sqrt() for j in (0, 1)]
    assert_printed(propagated, "14.2324045888 0.13283966447")
    assert "u(b1) by +15 %, u(b2) by +27 %" in result.warnings[0]


@pytest.mark.parametrize(
    ("solver", "kind"),
    [
        ("auto", "trust region"),
        ("newton", "Newton-Raphson"),
        ("gauss-newton", "Gauss-Newton"),
        ("levenberg-marquardt", "Levenberg-Marquardt"),
    ],
)
def test_every_solver_moves_integer_start_values_to_the_minimum(solver, kind):
    case = {key: np.array(value) if key != "model" else value for key, value in BOX_BOD.items()}
    result = fitproof.fit(**case, start={"b2": 1, "b1": 200}, solver=solver, steps=True)
    assert list(result.parameters) == ["b2", "b1"]
    assert_printed(result.parameters.values(), "0.54723748542 213.80940889")
    assert kind in [step["name"] for step in result.steps]


def test_newton_falls_back_on_steepest_descent():
    result = fitproof.fit(
        [0, 1, 2], [1, 2, 4], model="exp(k*x)", start={"k": -1}, solver="newton", steps=True
    )
    assert result.steps[1]["name"] == "steepest descent"
    assert result.parameters["k"] == pytest.approx(np.log(2), rel=8 * EPS)


def test_start_values_are_found_and_the_search_is_mentioned():
    result = fitproof.fit(**BOX_BOD)
    assert_printed(result.parameters.values(), "213.80940889 0.54723748542")
    assert any("A search found" in warning for warning in result.warnings)
    assert not any("search" in w for w in fitproof.fit(**BOX_BOD, start={"b2": 1}).warnings)


def test_a_line_through_the_origin_does_not_pass_through_the_centroid():
    """Lasia (3.46) and (3.49) hold. His (3.52) would give u(y) above zero at x = 0."""
    certificate = fitproof.certify([1, 2, 3], [2, 5, 6], model="b*x", evaluate=[0, 2])
    assert (certificate.proof, certificate.minimum, certificate.dof) == ("exact", "global", 2)
    assert matches_print(certificate.parameters["b"], str(Decimal(30) / 14))
    assert matches_print(certificate.covariance[0][0], f"{Decimal(5) / 7 / 2 / 14:.25}")
    assert certificate.evaluations[0]["u_y"] == "0"


def test_a_linear_model_with_a_transcendental_term_is_global_and_a_power_holds_at_zero():
    certificate = fitproof.certify([0, 1, 2, 3], [1, 2, 2, 1], model="a + b*sin(x)")
    assert (certificate.status, certificate.minimum) == ("proved", "global")
    power = fitproof.certify([0, 1, 4, 9], [0, 3, 6, 9], u_y=1, model="a*(x/c)^b", fix={"a": 3})
    assert [exact(v) for v in power.parameters.values()] == [Fraction(1, 2), 1]


def test_a_fixed_parameter_is_a_constant():
    fixed = fitproof.certify(**QUADRATIC, fix={"c1": "-0.1"})
    written = fitproof.certify(**QUADRATIC | {"model": "c0 - 0.1*x + c2*x^2"})
    assert (fixed.enclosures, fixed.dof, fixed.fixed) == (written.enclosures, 3, {"c1": "-0.1"})
    assert fitproof.recheck(fixed).verdict == "confirmed"


@pytest.mark.parametrize("as_matrix", [False, True])
def test_several_predictors(as_matrix):
    columns = {"x1": [0, 1, 0, 1], "x2": [0, 0, 1, 1]}
    x = np.column_stack(list(columns.values())) if as_matrix else columns | {"unused": list("abcd")}
    at = [[1, 2]] if as_matrix else {"x1": 1, "x2": 2}
    certificate = fitproof.certify(x, [1, 3, 4, 7], u_y=1, model="a + b*x1 + c*x2", evaluate=at)
    assert [exact(v) for v in certificate.parameters.values()] == [0.75, 2.5, 3.5]
    (value,) = certificate.evaluations
    assert (exact(value["y"]), value["at"], value["extrapolated"]) == (
        10.25,
        {"x1": "1", "x2": "2"},
        True,
    )
    assert fitproof.recheck(certificate).verdict == "confirmed"


def test_a_line_by_any_name_gets_the_global_search_and_its_order():
    named = fitproof.certify(**TWO_MINIMA, model="y = m*x + q", predict=5)
    plain = fitproof.certify(**TWO_MINIMA, predict=5)
    assert (named.minimum, named.clause) == ("global", "7")
    assert list(named.parameters.items()) == [
        ("m", plain.parameters["b"]),
        ("q", plain.parameters["a"]),
    ]
    assert named.covariance[0][0] == plain.covariance[1][1]
    assert named.predictions[0]["sensitivities"]["m"] == plain.predictions[0]["sensitivities"]["b"]
    assert fitproof.recheck(named).verdict == "confirmed"


@BOTH
def test_inverse_prediction_with_one_two_and_no_solutions(call):
    x = [-1, 0, 1, 2, 3]
    case = {"x": x, "y": [v * v for v in x], "u_y": "0.1", "model": "a + b*x + c*x^2"}
    result = call(**case, predict=[4, "0.25", -1, 25, "0.000001"], u_predict="0.1")
    found = [[float(s["x"]) for s in reading["solutions"]] for reading in result.predictions]
    assert found == [
        pytest.approx(xs, rel=1e-9) for xs in ([2], [-0.5, 0.5], [], [-5, 5], [-0.001, 0.001])
    ]
    assert [reading["x"] is None for reading in result.predictions] == [
        False,
        True,
        True,
        True,
        True,
    ]
    assert float(result.predictions[0]["sensitivities"]["y"]) == pytest.approx(0.25, rel=16 * EPS)
    assert result.predictions_covariance is None
    text = " ".join(result.warnings)
    assert "(number 3), no x was found between -5 and 7" in text
    assert "Several x give the reading (number 2, 4, 5)" in text


def test_a_pole_is_no_solution():
    x = [1, 2, 4, 5]
    result = fitproof.fit(x, [2 / (v - 3) for v in x], u_y=0.1, model="a/(x - 3)", predict=4)
    assert result.predictions[0]["x"] == pytest.approx(3.5, rel=16 * EPS)


def test_effective_variances_by_their_definitions():
    x, y, u_x, u_y = (
        np.array([mpmath.mpf(v) for v in TABLE_10[key]]) for key in ("x", "y", "u_x", "u_y")
    )

    def total(k, held):
        return mpmath.fsum((y - x**k) ** 2 / (u_y**2 + (u_x * x ** (held - 1) * held) ** 2))

    equations = {
        "effective-variance": lambda k: mpmath.diff(lambda t: total(t, t), k),
        "reweighted": lambda k: mpmath.diff(lambda t: total(t, k), k),
    }
    found = {}
    for method, equation in equations.items():
        certificate = fitproof.certify(**TABLE_10, model="x^k", method=method, start={"k": 1})
        found[method] = certificate.parameters["k"]
        assert (certificate.status, certificate.method) == ("proved", method)
        # The inputs above were rounded to 53 bits.
        assert float(found[method]) == pytest.approx(
            float(mpmath.findroot(equation, 1.5)), rel=64 * EPS
        )
    assert len({*found.values(), fitproof.certify(**TABLE_10, model="x^k").parameters["k"]}) == 3


def test_for_a_line_the_full_effective_variance_is_the_true_fit():
    effective, true = (
        fitproof.certify(**TABLE_10, r_xy="0.2", method=m) for m in ("effective-variance", None)
    )
    for key in ("parameters", "chi_squared", *COVARIANCES[1:]):
        assert getattr(effective, key) == getattr(true, key)


@BOTH
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "a*b*x + c"}, "flat direction.*a and b cannot be told apart"),
        ({"model": "a + b*x + c*(2*x + 1)"}, "a, b and c cannot be told apart"),
        ({"model": "a*exp(b*x + c) + d"}, "a and c cannot be told apart"),
        ({"x": [0] * 5, "model": "a + b*x^2"}, "b has no effect"),
        ({"y": [1, 2, 3, 4, 5], "model": "a*(1 - exp(-b*x))"}, "no convergence|flat direction"),
        (
            {
                "model": "a*x/(b^2 + 1) + 0*x + a^2*b",
                "start": {"a": 0, "b": 0},
                "solver": "newton",
                "y": [0, 0, 0, 0, 0],
            },
            "b has no effect",
        ),
        (
            {
                "x": [-1, 1, -1, 1, 0],
                "y": [9, 9, 9, 9, 1],
                "model": "exp(k*x)",
                "start": {"k": 0},
                "solver": "newton",
            },
            "saddle",
        ),
        ({"model": "a*sin(b*x)", "start": {"a": 0, "b": 0}, "solver": "gauss-newton"}, "saddle"),
    ],
)
def test_what_is_no_minimum_is_named(call, change, message):
    with pytest.raises(fitproof.ConvergenceError, match=message):
        call(**QUADRATIC | change)


def test_the_default_solver_leaves_a_saddle():
    result = fitproof.fit([-1, 1], [9, 9], model="exp(k*x)", start={"k": 0})
    # The minima are where cosh k = 9 / 2.
    assert abs(result.parameters["k"]) == pytest.approx(np.arccosh(4.5), rel=8 * EPS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "a + b*log(x - 2)"}, "no value in row 1"),
        (
            {"model": "log(x - a)", "start": {"a": 3}, "solver": "newton"},
            "row 1 at the start values",
        ),
        ({"model": "a + b*x^2/c", "fix": {"c": 0}}, "with the fixed c = 0"),
        ({"model": "y^2 + a^2 + 1 = 0", "start": {"a": 1}}, "no solution y"),
        ({"model": "a + b*log(x)", "evaluate": [1, -1]}, "evaluation 2"),
        ({"start": {"c3": 1}}, "start names 'c3'"),
        ({"fix": {"c0": "one"}}, "c0 in fix is 'one'"),
        ({"x": [1, 2], "y": [1, 2], "u_y": 1}, "3 free parameters needs at least 3"),
        ({"u_y": [0, 0, 0, 0, 1]}, "too many exact points"),
        ({"cov_y": np.ones((5, 5))}, "too singular"),
        ({"method": "reweighted"}, "independent points with uncertainties"),
        ({"u_y_of_fit": 0.1}, "needs the method"),
        ({"solver": "magic"}, "solver is 'magic'"),
        ({"response": "log(x)"}, "function of y alone"),
        ({"response": "y^2", "u_y": 1}, "cannot be combined with a response"),
        ({"x": {"T": [1, 2, 3, 4, 5]}}, "x is missing"),
        ({"x": {"T": [1, 2, 3]}, "model": "a*T"}, "T is a list of 3"),
        ({"x": {"T": [1, 2, 3, 4, 5]}, "model": "a*T", "u_x": 1, "u_y": 1}, "u_x needs an x"),
        (
            {
                "x": {"x": [1, 2, 3, 4, 5], "T": [1, 2, 1, 2, 1]},
                "model": "a*T + b*x",
                "evaluate": 1,
            },
            "evaluate has no T",
        ),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.fit(**QUADRATIC | change)


DECAY = {"x": [0, 1, 2, 3, 4], "y": [16, 8, 4, 2, 1], "u_y": "0.1", "model": "a*exp(-k*x)"}


@pytest.mark.parametrize(
    "options", [{"start": {"a": 1, "k": -200}}, {"start": {"a": 0, "k": 1}, "solver": "newton"}]
)
def test_a_start_with_no_value_or_no_effect_is_left(options):
    found = fitproof.fit(**DECAY, **options).parameters
    assert found == pytest.approx({"a": 16, "k": np.log(2)}, rel=16 * EPS)


def test_x_far_from_zero_is_named_as_a_cause():
    """With no term in x^3 or with a named solver, x cannot be centred inside."""
    y = [1.1, 3.9, 9.1, 16, 25.2, 35.9, 49]
    with pytest.raises(fitproof.ConvergenceError, match=r"\(x - 20004\) for x, or use certify"):
        fitproof.fit(range(20001, 20008), y, model="a + b*x + c*x^2 + d*x^4 + e*x^5")
    with pytest.raises(fitproof.ConvergenceError, match=r"no convergence.*\(x - 2018\) for x"):
        fitproof.fit(**DECAY | {"x": range(2016, 2021)}, solver="gauss-newton")


@pytest.mark.parametrize("digits", [2, 16])
@pytest.mark.parametrize("w", [0.7, 2, 5])
def test_the_search_takes_the_lowest_alias_and_says_so(w, digits):
    x = np.arange(12) / 2
    result = fitproof.fit(x, np.sin(w * x).round(digits), u_y=0.01, model="a*sin(w*x)")
    assert result.parameters == pytest.approx({"a": 1, "w": w}, abs=0.005)
    assert any("There is a tie" in warning for warning in result.warnings)
    assert not any("a tie" in text for text in fitproof.fit(**BOX_BOD).warnings)


def test_another_predictor_must_be_exact(cli, tmp_path):
    (tmp_path / "t.csv").write_text("x,T,u_T,y\n1,2,0.1,3\n2,1,0.1,4\n3,5,0.1,9\n")
    run = cli("fit", str(tmp_path / "t.csv"), "--model", "a*x + b*T")
    assert "other predictors must be exact" in run.err


@pytest.mark.parametrize("method", ["effective-variance", "reweighted"])
def test_an_offset_of_x_leaves_the_propagated_variance_of_the_slope(method):
    x, y = np.arange(1.0, 7), [3.4, 5.5, 7.1, 9.3, 11.0, 13.4]
    near, far = (
        fitproof.fit(x + offset, y, u_x=0.2, u_y=[0.2, 0.2, 0.2, 0.4, 0.4, 0.4], method=method)
        for offset in (0, 1e7)
    )
    for key in ("covariance_propagated", "covariance_hessian"):
        assert getattr(far, key)[1][1] == pytest.approx(getattr(near, key)[1][1], rel=1e-7)
