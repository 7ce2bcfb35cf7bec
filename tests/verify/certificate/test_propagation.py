import json

import mpmath
import pytest
import scipy.stats

import fitproof
from fitproof.derive.propagation import formulae
from fitproof.numeric.numbers.nested import follow, leaves
from fitproof.verify.proof import propagation as proof
from support import ROOT, matches_print

FROZEN = ROOT / "tests" / "frozen" / "propagation-1.json"


def certified(formula, inputs, **options):
    return fitproof.propagate(formula, inputs, certify=True, **options)


def test_the_digits_against_closed_forms():
    result = certified("y = 10^-a", {"a": ("2.10", "0.01", 2)}, digits=50)
    with mpmath.workdps(80):
        y, p = mpmath.mpf(10) ** mpmath.mpf("-2.1"), mpmath.mpf("0.95")
        u, k = y * mpmath.log(10) / 100, p * mpmath.sqrt(2 / (1 - p * p))
        for found, true in (
            (result.values, y),
            (result.uncertainties, u),
            (result.expanded_uncertainties, k * u),
        ):
            assert matches_print(str(true), found["y"])


@pytest.mark.parametrize("dof", ["1", "2.5", "30", "2500", "1e12", "1e200"])
@pytest.mark.parametrize("probability", ["0.5", "0.9999"])
def test_the_coverage_factor(dof, probability):
    result = certified("exp(a)", {"a": (1, 1, dof)}, probability=probability)
    assert result.status == "proved"
    expected = scipy.stats.t.ppf((1 + float(probability)) / 2, float(dof))
    assert float(result.coverage_factors["result"]) == pytest.approx(expected, rel=1e-9)


def test_a_tie_is_undecided_and_claims_nothing(cli, tmp_path):
    inputs = ["-i", "a=1(1),dof=3", "-i", "b=1(1),dof=3", "--round-dof", "down", "--certify"]
    run = cli("propagate", "pi*(a + b)", *inputs, "--out", tmp_path / "c.json")
    assert run.status == 3
    assert "UNPROVED" in run.out and "Certified" not in run.out
    assert fitproof.recheck(tmp_path / "c.json").verdict == "undecided"
    assert cli("propagate", "3*(a + b)", *inputs).status == 0


def test_a_wrong_derivative_is_not_proved(monkeypatch):
    monkeypatch.setattr(formulae, "derivative", lambda f, v: f.diff(v) + f.diff(v) / 10**20)
    assert "mpmath path does not confirm" in certified("exp(a)", {"a": "1.0(1)"}).reason


def test_a_wrong_coverage_factor_is_not_proved(monkeypatch):
    right = proof.coverage_ball
    monkeypatch.setattr(proof, "coverage_ball", lambda m, dof: right(m, dof + 1))
    assert "coverage_factors" in certified("a", {"a": (1, 1, 5)}).reason


def test_the_frozen_certificate_is_confirmed(cli, tmp_path):
    assert cli("recheck", FROZEN, "--report", tmp_path / "r.html").status == 0
    assert "PROVED" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_every_changed_number_is_refuted():
    result = certified("y = a*exp(b)", {"a": (2, "0.1", 4), "b": "0.5(1)"}, digits=8)
    assert fitproof.recheck(result).verdict == "confirmed"
    paths = {path[:-1] for path, _ in leaves(result.enclosures)}
    assert len(paths) == 17
    for path in paths:
        document = result.to_dict()
        parent = follow(document, path[:-1])
        parent[path[-1]] = parent[path[-1]][:-1] + str((int(parent[path[-1]][-1]) + 1) % 10)
        assert fitproof.recheck(document).verdict == "refuted", path


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("problem", "inputs", "y", "u"), "0.6"),
        (("problem", "formulae", 0), "x = (y + a)/b"),
        (("problem", "formulae", 0), "x = nothing"),
        (("problem", "fit", "dof"), None),
        (("problem", "probability"), "0.99"),
        (("dof", "x"), None),
        (("enclosures", "values", "x"), ["1", "2"]),
    ],
)
def test_a_changed_problem_or_enclosure_is_refuted(path, value):
    document = json.loads(FROZEN.read_text(encoding="utf-8"))
    follow(document, path[:-1])[path[-1]] = value
    assert fitproof.recheck(document).verdict == "refuted"


def test_what_is_no_certificate_of_this_version():
    with pytest.raises(fitproof.InputError, match="--certify"):
        fitproof.recheck(fitproof.propagate("a", {"a": "1(1)"}))
    document = json.loads(FROZEN.read_text(encoding="utf-8"))
    with pytest.raises(fitproof.InputError, match="Upgrade"):
        fitproof.recheck(document | {"format": "fitproof-propagation/2"})
    with pytest.raises(fitproof.InputError, match="damaged"):
        fitproof.recheck(document | {"enclosures": None})
