import doctest
import json

import numpy as np
import pytest
import scipy.stats

import fitproof
from fitproof import _propagation as _propagate
from support import ROOT, TABLE_10


def test_correlated_inputs_and_joint_outputs_agree_with_gtc():
    gtc = pytest.importorskip("GTC")
    v, i, phi = gtc.multiple_ureal([4.999, 0.019661, 1.04446], [0.0032, 9.5e-6, 7.5e-4], 4)
    gtc.set_correlation(-0.36, v, i)
    gtc.set_correlation(0.86, v, phi)
    gtc.set_correlation(-0.65, i, phi)
    g = gtc.ureal(1, 2e-4, 7)
    theirs = {"R": g * v / i * gtc.cos(phi), "X": g * v / i * gtc.sin(phi)}
    ours = fitproof.propagate(
        ["Z = g*V/I", "R = Z*cos(phi)", "X = Z*sin(phi)"],
        {name: (q.x, q.u, q.df) for name, q in {"V": v, "I": i, "phi": phi, "g": g}.items()},
        correlations={("V", "I"): -0.36, ("V", "phi"): 0.86, ("I", "phi"): -0.65},
    )
    for name, q in theirs.items():
        found = ours.values[name], ours.uncertainties[name], ours.dof[name]
        assert found == pytest.approx((q.x, q.u, q.df), rel=1e-12)
        assert ours.coverage_factors[name] == pytest.approx(scipy.stats.t.ppf(0.975, q.df))
        shares = sum(line["share"] for line in ours.budget[name].values())
        assert shares + ours.correlation_shares[name] == pytest.approx(1)
    assert ours.correlation[1][2] == pytest.approx(gtc.get_correlation(*theirs.values()))


def test_limits_give_the_uncertainty_and_the_maximal_error():
    inputs = {
        "a": {"value": 1, "limit": 3},
        "b": {"value": 1, "limit": 6, "distribution": "triangular"},
    }
    result = fitproof.propagate("y = a - b", inputs)
    assert (result.uncertainties["y"], result.maximal_errors["y"]) == (3, 9)


def test_a_stored_fit_gives_its_own_prediction(tmp_path):
    fit = fitproof.fit(**TABLE_10, predict=10.5, u_predict=0.5)
    (tmp_path / "fit.json").write_text(fit.to_json())
    result = fitproof.propagate("x = (y - a)/b", {"y": "10.5(5)"}, fit=tmp_path / "fit.json")
    assert result.uncertainties["x"] == pytest.approx(fit.predictions[0]["u_x"], rel=1e-12)
    assert result.dof["x"] is None


def test_uncorrelated_parameters_of_one_fit_still_share_its_dof():
    fit = fitproof.certify([-2, -1, 0, 1, 2], [1, 3, 2, 5, 4])
    assert fit.covariance[0][1] == "0"
    assert fitproof.propagate("a + b", fit=fit).dof["result"] == 3


def test_correlated_inputs_of_unequal_dof_take_the_fewest():
    result = fitproof.propagate(
        "a + b", {"a": (1, 1, 9), "b": (1, 1, 4)}, correlations={("a", "b"): 0.5}
    )
    assert result.dof["result"] == 4
    assert "fewest" in result.warnings[0]


def test_whole_dof_are_not_rounded_down_by_float64():
    for u in np.linspace(0.1, 0.9, 9):
        result = fitproof.propagate("a + b + c", dict.fromkeys("abc", (1, u, 3)), round_dof="down")
        assert result.coverage_factors["result"] == pytest.approx(scipy.stats.t.ppf(0.975, 9))


@pytest.mark.parametrize(
    ("formula", "inputs", "warning"),
    [
        ("a + 1e16 - b", {"a": "0.1(1)", "b": "1e16+-0"}, "spoilt"),
        ("1/(a + b - 0.3 + 1e-30)", {"a": "0.1(1)", "b": "0.2+-0"}, "spoilt"),
        ("a^2", {"a": "0(1)"}, "no uncertainty"),
    ],
)
def test_a_doubtful_result_has_a_warning(formula, inputs, warning):
    assert warning in fitproof.propagate(formula, inputs).warnings[0]
    assert fitproof.propagate(formula, {**inputs, "a": "1e15+-1e12"}).warnings == ()


@pytest.mark.parametrize(
    "table",
    [
        "name,value,u,dof\na,5.5,0.1,3\nb,2.25e-3,1e-5,inf\n",
        "Box\n\nQuantity;Estimate;DF\na;5,5(1);3\nb;2,25(1)e-3;\n",
        "name\tvalue\tdof\na\t5.5 \u00b1 0.1\t3\nb\t0.00225+-0.00001\t\n",
    ],
)
def test_tables(write, table):
    typed = fitproof.propagate("a*b", {"a": ("5.5", "0.1", 3), "b": ("0.00225", "0.00001")})
    read = fitproof.propagate("a*b", write(table))
    assert (read.values, read.budget, read.dof) == (typed.values, typed.budget, typed.dof)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a*b -i a=1(1)", "no input for b"),
        ("a -i a=1", "0 of 1 inputs have an uncertainty"),
        ("a -i a=1,u=-1", "negative"),
        ("a -i a=1(1),u=2", "and a u"),
        ("a -i a=1(1),df=2", "has 'df'"),
        ("a -i a=1(1),distribution=t", "no dof"),
        ("a -i a=5,5(1)", "decimal point"),
        ("a -i a=1(1) -i a=2(1)", "each input once"),
        ("a=2*a -i a=1(1)", "already in use"),
        ("2*y=a -i a=1(1)", "no plain name"),
        ("a.b -i a=1(1)", "formula 1 cannot be read"),
        ("log(a) -i a=-1(1) --certify", "no finite real value"),
        ("abs(a) -i a=0(1) --certify", "no finite derivative in a"),
        ("1/(a+b-0.3) -i a=0.1(1) -i b=0.2 --certify", "exactly zero"),
        ("a*1e150 -i a=1+-1e99", "range of float64"),
        ("a -i a=1(1) --probability 95", "like 0.95"),
        ("a -i a=1(1) --digits 5", "--certify"),
        ("a -i a=1(1) --monte-carlo 5", "from 200"),
        ("a -i a=1(1) --correlation a,z=0.5", "needs z"),
        ("a+b -i a=1(1) -i b=1(1) --correlation a,b=2", "from -1 to 1"),
        (
            "a+b+c -i a=1(1) -i b=1(1) -i c=1(1) --correlation a,b=.9 --correlation a,c=.9",
            "contradict",
        ),
        (
            "a+b -i a=1(1),distribution=triangular -i b=1(1) "
            "--correlation a,b=.5 --monte-carlo 999",
            "joint distribution",
        ),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("propagate", *arguments.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_bad_cell_is_named_with_its_line(write):
    with pytest.raises(fitproof.InputError, match=r"the u of b in line 3 of data\.csv"):
        fitproof.propagate("a*b", write("name,value,u\na,1,0.1\nb,2,n/a\n"))


def test_the_report_escapes_text_and_the_keys_are_documented(tmp_path):
    inputs = {"a": {"value": "37.65+-1", "unit": "<i>"}}
    result = fitproof.propagate(
        "y = a", inputs, title="<b>", certify=True, report=tmp_path / "r.html"
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "<i>" not in page and "&lt;i&gt;" in page
    # Lasia 1.2: a tie goes to the even digit.
    assert "<td>37.6</td><td>1.0</td>" in page
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    assert [key for key in json.loads(result.to_json()) if f"`{key}`" not in manual] == []


def test_the_example_in_the_docstring():
    outcome = doctest.testmod(_propagate)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("formula", ["exp(log(a - 2))", "sqrt(a - 2)^2", "a*(a - 1)/(a - 1)"])
def test_a_part_without_a_value_is_refused_though_it_cancels(formula, certify):
    with pytest.raises(fitproof.InputError, match="even if it cancels"):
        fitproof.propagate(formula, {"a": "1.0(1)"}, certify=certify)
    assert fitproof.propagate(formula, {"a": "3.0(1)"}).uncertainties == {"result": 0.1}
