"""Certified comparisons, and their recheck."""

import json
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import small_comparison as small

import fitproof
from fitproof.numeric.comparison import solve
from fitproof.numeric.comparison.likelihood import Likelihood
from fitproof.numeric.comparison.search import maxima
from fitproof.numeric.comparison.study import make_study
from fitproof.numeric.numbers.arithmetic import FLOAT64
from fitproof.numeric.numbers.nested import follow
from fitproof.verify.numbers.arithmetics import BALLS, MULTIPRECISION
from fitproof.verify.numbers.interval import Interval, as_fraction
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof import comparison
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.comparison import enclose
from support import ROOT

FROZEN = ROOT / "tests" / "frozen" / "comparison-1.json"
X, Y = ([f"{v:.2f}" for v in column] for column in small.simulated((1.5, 0, 0.05), 30, 3))


def test_the_closed_form_in_fractions():
    x, y = ([Fraction(v) for v in column] for column in (X, Y))
    p, q = [1 / v for v in x], [w / v for v, w in zip(x, y, strict=True)]
    mean = sum(p) / 30
    slope = sum((u - mean) * v for u, v in zip(p, q, strict=True)) / sum((u - mean) ** 2 for u in p)
    result = fitproof.compare(X, Y, variance="a2", certify=True, digits=200)
    assert (result.status, result.minimum) == ("proved", "global")
    assert isinstance(result, fitproof.Certificate)
    assert len(Decimal(result.parameters["b0"]).as_tuple().digits) == 200
    unit = Fraction(10) ** Decimal(result.parameters["b0"]).as_tuple().exponent
    assert abs(Fraction(result.parameters["b0"]) - slope) <= unit / 2


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"variance": "a0,a1,a2"},
        {"variance": "a0,a2", "model": "k*x^n + c", "start": {"k": 1, "n": 1, "c": 0}},
        {"variance": "a0", "fix": {"b0": "0"}},
    ],
)
def test_a_certificate_is_proved_and_confirmed(options, tmp_path):
    result = fitproof.compare(X, Y, at=["10", "500"], certify=True, **options)
    assert result.status == "proved"
    assert min(result.float64_digits.values()) >= 11
    report = tmp_path / "again.html"
    assert fitproof.recheck(result, report=report).verdict == "confirmed"
    assert result.at[0]["U_corrected"] in report.read_text(encoding="utf-8")


@pytest.mark.parametrize("dof", [1, 2, 3, 10, 19, 2001])
def test_the_f_quantile(dof):
    with working_precision(200):
        ball = Interval.of(BALLS.f_quantile(dof))
        other = MULTIPRECISION.f_quantile(dof)
        tail = mpmath.betainc(dof / 2, dof / 2, 0, 1 / (1 + other), regularized=True)
        assert abs(20 * tail - 1) < 1e-50
    assert ball.low <= as_fraction(other) <= ball.high < ball.low + Fraction(1, 10**45)
    assert float(other) == pytest.approx(FLOAT64.f_quantile(dof), rel=1e-13)


def test_a_boundary_from_which_the_likelihood_rises_is_no_maximum():
    study = make_study({"x": X, "y": Y})
    found = fitproof.compare(X, Y, variance="a0").candidates["a0"]["parameters"]
    start = {name: Fraction(value) for name, value in found.items()}
    with working_precision(200):
        assert enclose(Likelihood(study, BALLS), start, [0]).squares[0] > 0
        with pytest.raises(UnprovedError, match="to be a maximum"):
            enclose(Likelihood(study, BALLS), start, [0, 2])


def test_a_fault_in_the_derivation_leaves_it_undecided(monkeypatch):
    proper = comparison.attempt

    def faulty(study, starts):
        tree, decisions = proper(study, starts)
        tree["at"][0]["U_corrected"] *= 1 + BALLS.number(Fraction(1, 10**25))
        return tree, decisions

    monkeypatch.setattr(comparison, "attempt", faulty)
    result = fitproof.compare(X, Y, variance="a0", at=5, certify=True)
    assert (result.status, result.enclosures) == ("undecided", None)
    assert fitproof.recheck(result).verdict == "undecided"


def test_the_frozen_certificate(cli):
    assert cli("recheck", FROZEN).status == 0


def last_digit(text):
    return text[:-1] + str((int(text[-1]) + 1) % 10)


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("parameters", "a2"), last_digit),
        (("at", 0, "U_uncorrected"), last_digit),
        (("candidates", "a0", "f_test", "critical"), last_digit),
        (("candidates", "a0,a1", "log_likelihood"), last_digit),
        (("candidates", "a2", "accepted"), lambda verdict: not verdict),
        (("candidates",), lambda all_: {"a0,a2": all_["a0,a2"]}),
        (("significant", "b1"), lambda verdict: not verdict),
        (("problem", "y", 3), last_digit),
        (("problem", "at", 0), last_digit),
        (("conditions",), str.upper),
        (("minimum",), lambda _: "global"),
        (("variance",), lambda _: "a0"),
        (("enclosures", "parameters", "b0"), lambda _: ["7", "8"]),
    ],
)
def test_a_changed_certificate_is_refuted(path, change):
    document = json.loads(FROZEN.read_text())
    follow(document, path[:-1])[path[-1]] = change(follow(document, path))
    assert fitproof.recheck(document).verdict == "refuted"


def test_a_certificate_at_a_lower_maximum_is_refuted(monkeypatch):
    studies = (small.simulated((1.5, 0, 0.05), 7, seed) for seed in range(12))
    x, y = next(
        pairs
        for pairs in studies
        if "lower maximum" in str(fitproof.compare(*pairs, variance="a0,a2").warnings)
    )
    with monkeypatch.context() as patch:
        patch.setattr(solve, "maxima", lambda *arguments: maxima(*arguments)[::-1])
        lower = fitproof.compare(x, y, variance="a0,a2", certify=True)
    assert (lower.status, fitproof.recheck(lower).verdict) == ("proved", "refuted")


def test_unproved_digits_are_not_padded_with_zeros(cli, write):
    """The bias is 1.55, a tie at two digits. The slope is 1.021, with u = 0.015."""
    data = write("x,y\n10,11.2\n20,20.7\n30,32.1\n40,41.0\n50,52.4\n60,61.9\n")
    run = cli("compare", data, "--certify", "--digits", 2, "--at", 35)
    assert run.status == 3
    assert ["b1", "1.0", "0.015"] in [line.split() for line in run.out.splitlines()]
