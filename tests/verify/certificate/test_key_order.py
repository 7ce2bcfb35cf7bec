"""The order of a JSON object's keys means nothing, to any reader of our files."""

import json
import math
import random

import pytest

import fitproof
from support import ROOT

FROZEN = ROOT / "tests" / "frozen"
SATURATION = {"x": [1, 2, 4, 8, 16], "y": [33, 51, 66, 81, 88], "u_y": 1, "model": "V*x/(k+x)"}
# Each parameter is the mean of two readings, so that all have one uncertainty. Readings of p and q
# are correlated, and those of r are not.
TIED = {
    "x": {"x1": [1, 0, 0, 1, 0, 0], "x2": [0, 1, 0, 0, 1, 0], "x3": [0, 0, 1, 0, 0, 1]},
    "y": [1, 2, 3, 2, 3, 4],
    "cov_y": [[2 * (i == j) + ({i, j} in ({0, 1}, {3, 4})) for j in range(6)] for i in range(6)],
    "model": "p*x1 + q*x2 + r*x3",
}


def reordered(tree, how):
    if isinstance(tree, dict):
        return {key: reordered(tree[key], how) for key in how(list(tree))}
    return [reordered(part, how) for part in tree] if isinstance(tree, list) else tree


def shuffled(keys):
    return random.Random(len(keys)).sample(keys, len(keys))


def variants(document):
    return [reordered(document, how) for how in (sorted, reversed, shuffled)]


def released(result):
    """As release 0.1.0 wrote it."""
    return {key: value for key, value in result.to_dict().items() if not key.endswith("_order")}


def u_of_ratio():
    """Of V/k, from SciPy's fit."""
    from scipy.optimize import curve_fit

    (v, k), cov = curve_fit(
        lambda x, v, k: v * x / (k + x),
        *(SATURATION[name] for name in "xy"),
        [100, 2],
        sigma=[1] * 5,
        absolute_sigma=True,
    )
    gradient = [1 / k, -v / k**2]
    return math.sqrt(gradient @ cov @ gradient)


@pytest.mark.parametrize("stored", [lambda result: result.to_dict(), released])
@pytest.mark.parametrize("start", [None, {"V": 100, "k": 2}, {"V": 100}])
@pytest.mark.parametrize("make", [fitproof.fit, fitproof.certify])
def test_a_fit_is_propagated_by_the_names_of_its_rows(make, start, stored):
    document = stored(make(**SATURATION, start=start))
    found = [fitproof.propagate("r = V/k", fit=one) for one in (document, *variants(document))]
    assert found[0].uncertainties["r"] == pytest.approx(u_of_ratio(), rel=1e-5)
    assert {one.to_json() for one in found} == {found[0].to_json()}


@pytest.mark.parametrize("stored", [lambda result: result.to_dict(), released])
def test_a_comparison_is_propagated_by_the_names_of_its_rows(stored):
    """At the mean of x, the variance of the line is s^2/n: here (6/4)/3."""
    document = stored(fitproof.compare([1, 2, 3], [2, 2, 5], variance="a0"))
    for one in variants(document):
        u = fitproof.propagate("y = b0 + 2*b1", fit=one).uncertainties["y"]
        assert u == pytest.approx(math.sqrt(0.5))


def test_equal_uncertainties_leave_a_released_order_open():
    result = fitproof.fit(**TIED, start={"r": 0, "q": 0})
    for one in variants(result.to_dict()):
        assert fitproof.propagate("d = p - q", fit=one).uncertainties["d"] == pytest.approx(1)
    for one in variants(released(result)):
        with pytest.raises(fitproof.InputError, match="does not name the order"):
            fitproof.propagate("d = p - q", fit=one)


def test_an_open_order_that_changes_nothing_is_no_obstacle():
    document = released(fitproof.fit(**TIED | {"cov_y": None, "u_y": 2}))
    for one in variants(document):
        assert fitproof.propagate("d = p - q", fit=one).uncertainties["d"] == pytest.approx(2)


@pytest.mark.parametrize(
    "damage",
    [{"covariance": [[1]]}, {"uncertainties": {"k": "x", "V": None}}, {"covariance": "ab"}],
)
def test_a_covariance_that_fits_no_order_is_refused(damage):
    document = released(fitproof.fit(**SATURATION)) | {"enclosures": 3} | damage
    with pytest.raises(fitproof.InputError, match="does not match its parameters"):
        fitproof.propagate("r = V/k", fit=document)


def test_the_proof_tells_an_open_order():
    document = released(fitproof.certify(**TIED, start={"r": 0, "q": 0, "p": 0}))
    assert {fitproof.recheck(one).verdict for one in variants(document)} == {"confirmed"}
    document["parameters"]["r"] = "3.6"
    assert {fitproof.recheck(one).verdict for one in variants(document)} == {"refuted"}


def test_rows_that_are_not_in_their_named_order_are_refuted():
    document = fitproof.certify(**SATURATION, start={"V": 100, "k": 2}).to_dict()
    assert document["parameter_order"] == ["V", "k"]
    assert fitproof.recheck(document | {"parameter_order": ["k", "V"]}).verdict == "refuted"
    with pytest.raises(fitproof.InputError, match="damaged at parameter_order"):
        fitproof.recheck(document | {"parameter_order": ["k", "W"]})


def made(name):
    start = {"V": 100, "k": 2}
    return {
        "line": lambda: fitproof.certify([1, 2, 3], [2, 4, 7], start={"b": 1, "a": 0}, predict=3),
        "curve": lambda: fitproof.certify(**SATURATION, start=start, evaluate=3),
        "diagnostics": lambda: fitproof.regression.diagnostics(
            **SATURATION, start=start, certify=True
        ),
        "comparison": lambda: fitproof.compare(
            *(SATURATION[name] for name in "xy"),
            model=SATURATION["model"],
            start=start,
            variance="a0",
            certify=True,
        ),
        "propagation": lambda: fitproof.propagate(
            ["z = b*a", "w = z + c"],
            {"c": "1.0(1)", "b": "2.0(1)", "a": "3.0(2)"},
            correlations={("a", "b"): "0.5", ("a", "c"): "0.1"},
            certify=True,
        ),
    }[name]()


@pytest.mark.parametrize("name", ["line", "curve", "diagnostics", "comparison", "propagation"])
def test_every_kind_is_confirmed_in_any_order(name):
    result = made(name)
    outcome = fitproof.recheck(result)
    assert outcome.verdict == "confirmed"
    for document in (result.to_dict(), released(result)):
        assert [fitproof.recheck(one) for one in variants(document)[:2]] == [outcome] * 2


@pytest.mark.parametrize(
    "name",
    [
        "certificate-1-analysed",
        *(f"{kind}-1{new}" for kind in ("comparison", "propagation") for new in ("", "-ordered")),
        "certificate-1-ordered",
    ],
)
def test_the_frozen_samples_are_confirmed_in_any_order(name):
    document = json.loads((FROZEN / f"{name}.json").read_text(encoding="utf-8"))
    assert fitproof.recheck(reordered(document, reversed)).verdict == "confirmed"


def test_cases_from_certificates_and_suites_do_not_depend_on_the_order(cli, tmp_path):
    documents = {
        "curve": released(made("curve")),
        "tied": released(fitproof.certify(**TIED, start={"r": 0, "q": 0, "p": 0})),
        "pairs": released(fitproof.compare([1, 2, 3], [2, 2, 5], variance="a0", certify=True)),
        "sample": fitproof.stats.describe([1, 2, 4, 8], certify=True).to_dict(),
    }

    def generated(label, files):
        (source := tmp_path / label / "cases").mkdir(parents=True)
        for name, document in files.items():
            (source / f"{name}.json").write_text(json.dumps(document))
        run = cli("generate", "--suite", source, "--out", out := tmp_path / label / "out")
        assert run.status == 0, run.err
        return {path.name: path.read_bytes() for path in out.rglob("*.*") if path.suffix != ".xlsx"}

    first = generated("written", documents)
    assert generated("reversed", reordered(documents, reversed)) == first
    suite = {"suite": json.loads(first["suite.json"])}
    assert generated("sorted", reordered(suite, sorted)) == generated("suite", suite)


def test_a_baseline_does_not_depend_on_the_order():
    stored = json.loads((FROZEN / "check-1.json").read_text(encoding="utf-8"))

    def regressions(baseline):
        def program(case):
            return {"parameters": {"a": 0.5, "b": 0.5}}

        return fitproof.check(program, suite=FROZEN / "suite-1.json", baseline=baseline).regressions

    assert len(found := regressions(stored)) > 2
    assert regressions(reordered(stored, reversed)) == found
