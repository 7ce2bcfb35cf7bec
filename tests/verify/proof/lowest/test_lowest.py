"""What a certificate says of the lowest minimum, and what `recheck` makes of that."""

import json
import runpy
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import least_squares

import fitproof
from fitproof._run import run_certify
from fitproof.cli import progress
from fitproof.formats.read.fit import read_problem
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import proved
from fitproof.verify.proof import attempt
from fitproof.verify.proof.fit import prove
from support import ROOT, STRD, TWO_MINIMA

CAMPAIGN = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "lowest.py")))
X = np.arange(21) / 2
NOISE = 0.02 * np.cos(7 * X * X)


def inputs(model, y, start, **options):
    return {"x": X, "y": y + NOISE, "u_y": 0.02, "model": model, "start": start, **options}


def certify(case, **options):
    return fitproof.certify(**case, digits=10, **options)


def without_search(case):
    """The certificate of the minimum next to the start, as release 0.1.0 made it."""
    kind = FitKind(make_problem(case))
    return proved(kind, prove(kind.problem, kind.solve(), 10), 10).to_dict()


DECAY = inputs("a*exp(-k*x) + c", 3 * np.exp(-X / 2), {"k": 0.4})
WRONG_TONE = inputs("a*sin(w*x)", np.sin(2.6 * X), {"a": 0.1, "w": 1.9})


def test_a_region_that_fitproof_chose_is_stated_and_the_minimum_stays_local():
    certificate = certify(DECAY)
    k, (low, high) = float(certificate.parameters["k"]), certificate.lowest_within["k"]
    assert (certificate.minimum, list(certificate.lowest_within)) == ("local", ["k"])
    assert float(low) <= k / 10 and 10 * k <= float(high)
    outcome = fitproof.recheck(certificate)
    assert (outcome.verdict, outcome.findings) == (
        "confirmed",
        (f"the minimum is the lowest for {low} <= k <= {high}.",),
    )


@pytest.mark.parametrize(
    ("case", "bounds", "symmetries"),
    [
        # The columns are dependent at k = 0, and have no value at t = 0.
        (DECAY, {"k": (-2, 20)}, ()),
        (inputs("a*exp(-x/t)", 3 * np.exp(-X / 2), {"t": 2}), {"t": (0, 100)}, ()),
        (inputs("V*x/(k + x)", 3 * X / (2 + X), {"k": 2}), {"k": (-50, 50)}, ()),
        (inputs("a*log(x - c) + b", np.log(X + 1), {"c": -1}), {"c": (-20, 20)}, ()),
        # On a bound: the nonlinear parameter, and a linear one.
        (DECAY, {"k": (0.1, 0.45)}, ()),
        (DECAY, {"k": (0.1, 5), "c": (0.1, None)}, ()),
        (
            inputs("a/(1 + (x/s)^2)", 3 / (1 + X * X / 4), {"s": 2}),
            {"s": (-9, 9)},
            ("the other sign of s",),
        ),
        (
            inputs(
                "a*exp(-k*x) + b*exp(-m*x)", 3 * np.exp(-2 * X) + np.exp(-X / 3), {"k": 2, "m": 0.3}
            ),
            {"k": (0.1, 4), "m": (0.1, 4)},
            ("k and m exchanged",),
        ),
        (
            inputs("a*sin(w*x)", np.sin(5 * X), {"w": 5}),
            {"w": (4, 8)},
            ("the alias with -w + 4*pi for w",),
        ),
    ],
    ids=range(9),
)
def test_within_the_users_bounds_it_is_global(case, bounds, symmetries):
    certificate = certify(case | {"bounds": bounds}, global_=True)
    assert (certificate.minimum, certificate.lowest_within) == ("global", None)
    assert certificate.symmetries == symmetries


def test_points_that_lie_on_the_curve():
    certificate = certify({"x": X, "y": np.exp(-X / 2), "model": "exp(-k*x)", "start": {"k": 0.5}})
    assert float(certificate.chi_squared) < 1e-30 and certificate.lowest_within


def test_a_twin_that_a_bound_excludes_is_not_named():
    case = inputs("a*sin(w*x)", np.sin(X), {"w": 1})
    assert certify(case).symmetries == ("the other sign of w",)
    assert certify(case | {"bounds": {"a": (0, None)}}).symmetries == ()


@pytest.mark.parametrize(
    "case",
    [
        inputs("a*(tanh(x/s) + c)", np.tanh(X / 3) + 1, {"s": 3}, bounds={"c": (0, None)}),
        inputs("a/s*exp(-(x/s)^2)", np.exp(-X * X / 9), {"s": 3}, bounds={"a": (0, None)}),
        inputs("a*(sin(w*x) + b^2)", np.sin(X) + 1, {"w": 1, "b": 1}),
    ],
    ids=range(3),
)
def test_a_change_that_the_other_parameters_cannot_follow_is_no_symmetry(case):
    certificate = certify(case)
    assert certificate.lowest_within and certificate.symmetries == ()


def test_an_alias_that_needs_another_phase_is_excluded_by_its_bounds():
    x = np.arange(12) + 0.25
    case = {"x": x, "y": np.sin(x + 0.5) + NOISE[:12], "model": "a*sin(w*x + p)", "start": {"w": 1}}
    certificate = certify(case | {"bounds": {"w": (0.5, 8), "p": (0, 1)}}, global_=True)
    assert (certificate.minimum, certificate.symmetries) == ("global", ())


def test_a_position_on_a_bound_at_the_end_of_the_data():
    y = 3 * np.exp(-(((X - 0.3) / 3) ** 2))
    case = inputs("a*exp(-((x - m)/3)^2)", y, {"m": -0.1}, bounds={"m": (None, 0)})
    certificate = certify(case)
    assert float(certificate.lowest_within["m"][0]) < 0
    assert fitproof.recheck(certificate).verdict == "confirmed"


def test_recheck_names_a_symmetry_that_it_does_not_find():
    document = certify(DECAY).to_dict() | {"symmetries": ["the other sign of k"]}
    assert "NOT found again: the other sign of k." in fitproof.recheck(document).findings[-1]


def test_a_lower_minimum_becomes_the_answer():
    def residuals(p):
        return (p[0] * np.sin(p[1] * X) - WRONG_TONE["y"]) / 0.02

    right = least_squares(residuals, [1, 2.6], xtol=1e-15, ftol=1e-15, gtol=1e-15)
    assert fitproof.fit(**WRONG_TONE).chi_squared > 100 * 2 * right.cost
    certificate = certify(WRONG_TONE)
    assert list(map(float, certificate.parameters.values())) == pytest.approx(right.x, rel=1e-8)
    assert sum("met a lower minimum" in warning for warning in certificate.warnings) == 1
    assert certificate.float64_digits["parameters"] >= 9
    assert fitproof.recheck(certificate).verdict == "confirmed"


def test_a_named_solver_keeps_its_own_minimum_unless_the_lowest_is_asked_for():
    case = WRONG_TONE | {"solver": "levenberg-marquardt"}
    assert float(certify(case).chi_squared) > 1000
    assert float(certify(case | {"bounds": {"w": (1, 4)}}, global_=True).chi_squared) < 20


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({}, "confirmed"),
        ({"minimum": "global"}, "refuted"),
        ({"lowest_within": {"w": ["1", "4"]}}, "refuted"),
        ({"lowest_within": {"w": ["3", "4"]}}, "refuted"),
        ({"lowest_within": {"q": ["1", "4"]}}, "refuted"),
    ],
    ids=range(5),
)
def test_recheck_repeats_the_search(claim, verdict):
    assert fitproof.recheck(without_search(WRONG_TONE) | claim).verdict == verdict


def test_a_higher_minimum_may_be_the_lowest_in_a_narrow_region():
    document = without_search(WRONG_TONE)
    w = float(document["parameters"]["w"])
    region = {"w": [f"{w - 0.1:.2f}", f"{w + 0.1:.2f}"]}
    assert fitproof.recheck(document | {"lowest_within": region}).verdict == "confirmed"


def test_a_chosen_region_never_confirms_a_claim_for_all_parameters():
    document = certify(DECAY).to_dict() | {"minimum": "global", "lowest_within": None}
    assert fitproof.recheck(document).verdict == "undecided"


def test_the_full_effort_is_undecided_if_it_falls_short(monkeypatch):
    uncertain = certify(DECAY | {"x": X[:6], "y": DECAY["y"][:6], "u_x": 0.01}, global_=True)
    assert (uncertain.status, uncertain.minimum) == ("undecided", None)
    assert "with uncertain x" in uncertain.reason
    monkeypatch.setattr(attempt, "FULL_EFFORT", 8000)
    spent = certify(DECAY | {"bounds": {"k": (-2, 20)}}, global_=True)
    assert spent.status == "undecided" and "the effort was spent" in spent.reason


def test_the_command_states_the_region_and_analyses_the_lower_minimum(tmp_path, cli):
    data, out = tmp_path / "tone.csv", tmp_path / "tone.json"
    data.write_text(
        "x,y\n" + "".join(f"{x},{y:.4f}\n" for x, y in zip(X, WRONG_TONE["y"], strict=True))
    )
    options = [
        "--model",
        "a*sin(w*x)",
        "--start",
        "a=0.1,w=1.9",
        "--u-y",
        "0.02",
    ]
    done = cli("certify", data, *options, "--global", "--diagnostics", "--out", out)
    document = json.loads(out.read_text())
    assert done.status == 0 and "the lowest for 0.2" in " ".join(done.out.split())
    analysed = {p["name"]: p["value"] for p in document["analyses"][0]["values"]["parameters"]}
    assert analysed == document["parameters"] and abs(float(analysed["w"]) - 2.6) < 0.01
    assert fitproof.recheck(out).verdict == "confirmed"


def test_the_progress_line_has_a_bar():
    progress.advance(0.25)
    assert progress._bar() == " [#####...............]  25% of the effort"


@pytest.mark.parametrize("seed", range(4))
def test_a_scan_finds_nothing_below_a_global_minimum(seed):
    case, least = CAMPAIGN.valleys(seed)
    certificate = certify(case, global_=True)
    assert certificate.minimum == "global"
    assert float(certificate.chi_squared) <= least * (1 + 1e-9)


@pytest.mark.skipif(not STRD.is_dir(), reason="NIST's files are not in ../shared/strd")
@pytest.mark.parametrize("name", ["Misra1a", "Misra1d", "BoxBOD", "DanWood", "Nelson", "MGH10"])
def test_nist_within_a_factor_of_ten(name):
    problem = read_problem(STRD / "nonlinear" / f"{name}.dat", {})
    options = {"max_bits": None, "steps": False, "out": None, "report": None}
    certificate = run_certify(problem, digits=10, global_=name == "MGH10", **options)
    assert certificate.lowest_within
    for parameter, (low, high) in certificate.lowest_within.items():
        value = Fraction(problem.reference["parameters"][parameter])
        ends = value / 10, value * 10
        assert Fraction(low) <= min(ends) and max(ends) <= Fraction(high)


@pytest.mark.parametrize("seed", range(4))
def test_a_polynomial_with_uncertain_x_is_global(seed):
    assert certify(CAMPAIGN.polynomial(seed)[1]).minimum == "global"


@pytest.mark.parametrize(
    "options",
    [
        {"model": "x = b0 + b1*y + b2*y^2", "u_x": 0.01, "u_y": 0.02},
        {"model": "x = b0 + b1*y + b2*y^2", "u_x": 0, "u_y": 0.02},
        {"model": "r*(1 + a*x + b*x^2)", "u_x": 0.01, "u_y": 0.02, "r_xy": 0.5},
        {"model": "r*(1 + a*x + b*x^2)", "u_y": 0.02},
        {"model": "a + b*log(x + 30)", "u_x": 0.01, "cov_y": 4e-4 * np.eye(6) + 1e-4},
    ],
    ids=range(5),
)
def test_other_forms_that_are_linear(options):
    certificate = certify({"x": X[:6], "y": (1 + X + 0.01 * X * X + NOISE)[:6], **options})
    assert (certificate.minimum, fitproof.recheck(certificate).verdict) == ("global", "confirmed")


def test_the_higher_of_two_minima_with_uncertain_x_is_never_global():
    case = TWO_MINIMA | {"model": "a + b*log(x + 100)"}
    starts = [{"a": "-576", "b": "125.4"}, {"a": "34.07", "b": "-5.768"}]
    found = [without_search(case | {"start": start, "solver": "newton"}) for start in starts]
    lower, higher = sorted(found, key=lambda one: float(one["chi_squared"]))
    assert float(lower["chi_squared"]) < 0.99 * float(higher["chi_squared"])
    assert higher["minimum"] == "local"
